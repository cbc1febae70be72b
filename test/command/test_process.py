# SPDX-License-Identifier: LGPL-2.1-or-later
"""ipu3cam process on the virtual IPU3."""

import csv
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rig import IPU3CAM, ipu3cam, outside, run, sim

STATS_BYTES = 125664
PARAMS_BYTES = 39328
USE_DPC = 1 << 19
COLOURS = np.array([[(200, 60, 50), (128, 128, 128), (60, 170, 70), (170, 170, 170)],
                    [(100, 100, 100), (60, 70, 200), (150, 150, 150), (200, 200, 200)]], np.uint8)


def process(*arguments, machine=(), **options):
    return run(*sim(*machine), IPU3CAM, "process", *arguments, **options)


def patches(name):
    picture = np.asarray(Image.open(name), float)
    height, width, _ = picture.shape
    return picture[height // 4::height // 2, width // 8::width // 4]


def assert_like_the_input(name):
    found = patches(name)
    grey = np.ptp(COLOURS, axis=2) == 0
    assert np.ptp(found[grey], axis=1).max() < 8
    assert np.array_equal(found[~grey].argmax(axis=1), COLOURS[~grey].argmax(axis=1))
    assert np.array_equal(found[grey][:, 1].argsort(), COLOURS[grey][:, 1].argsort())


@pytest.fixture(autouse=True)
def frame(in_scratch):
    Image.fromarray(COLOURS.repeat(240, 0).repeat(160, 1)).save("in.png")
    ipu3cam("convert", "--order", "BGGR", "in.png", "in_640x480_BGGR.raw")
    Path("no-lens.yaml").write_text("version: 2\nshading: { tables: [] }\n")
    return "in_640x480_BGGR.raw"


# The frame has been through no lens, so the generic tuning's shading would tint its sides.
UNITY = ("--tuning", "no-lens.yaml", "--black-level", "0", "--control", "colour_gains=1,1")


@pytest.mark.parametrize("latency", [0, 1])
def test_main_viewfinder_and_statistics(frame, latency, tmp_path):
    (tmp_path / "profile.yaml").write_text(f"version: 1\nimgu:\n  picture-latency: {latency}\n")
    process(*UNITY, "-o", "main.png", "--viewfinder", "vf.png", "--vf", "288x232",
            "--stats", "stats.bin", frame, machine=("--assume", f"picture-latency={latency}"),
            env={"IPU3CAM_PROFILE": str(tmp_path / "profile.yaml")})

    assert (Image.open("main.png").size, Image.open("vf.png").size) == ((576, 464), (288, 232))
    assert_like_the_input("main.png")
    assert_like_the_input("vf.png")
    stats = np.fromfile("stats.bin", np.uint8)
    assert stats.size == STATS_BYTES
    assert stats[1] > 2 * stats[0], "the first cell is red"


def test_a_finished_picture_keeps_its_colours():
    process("-o", "a.png", "in.png")
    assert_like_the_input("a.png")


def tagged_dng(*tags):
    ipu3cam("convert", "in.png", "in.dng")
    run("exiftool", "-n", "-overwrite_original", *tags, "in.dng")
    return "in.dng"


def test_a_dng_is_turned_as_it_is_tagged():
    process("-o", "a.png", tagged_dng("-Orientation=8"))
    Image.open("a.png").transpose(Image.ROTATE_270).save("a.png")

    assert_like_the_input("a.png")


@pytest.mark.parametrize("iso, seconds, grey", [(100, 0.000001, False), (800, 0.03, True),
                                                (51200, 3000, True)])
def test_the_tuning_follows_the_gain_of_a_dng(iso, seconds, grey):
    Path("t.yaml").write_text("version: 2\nshading:\n"
                              "colour_matrix: {saturation: [[4, 1], [8, 0]]}\n")
    process("--tuning", "t.yaml", "--control", "digital_gain=1", "-o", "a.png",
            tagged_dng(f"-ISO={iso}", f"-ExposureTime={seconds}"))

    assert (np.ptp(patches("a.png"), axis=2).max() < 8) == grey


def test_a_digital_gain_is_obeyed():
    for gain in 1, 2:
        process("--control", f"digital_gain={gain}", "-o", f"{gain}.png", "in.png")
    assert patches("2.png")[1, 0, 1] > 1.25 * patches("1.png")[1, 0, 1]


def test_each_picture_is_that_of_its_own_file():
    Image.fromarray(COLOURS[::-1].repeat(240, 0).repeat(160, 1)).save("flipped.png")
    for mode in "video", "still":
        process("--mode", mode, "-o", mode + "#.png", "flipped.png", "in.png")
        assert patches(mode + "000000.png")[1, 0].argmax() == 0, "the red patch is at the bottom"
        assert_like_the_input(mode + "000001.png")


def test_a_sensor_with_no_tuning_is_named(frame):
    assert "no tuning for 'ov5963'" in process("--sensor", "ov5963", "-o", "a.png", frame).stderr


def test_still_mode_uses_what_video_mode_measured(frame):
    process("--black-level", "0", "--main", "320x240", "-o", "video.png", frame)
    process("--black-level", "0", "--main", "320x240", "-o", "still.png", "--mode", "still", frame)
    assert abs(patches("still.png") - patches("video.png")).max() <= 2


def test_without_the_ipa_the_drivers_defaults_apply(frame):
    process("--no-ipa", "-o", "#.nv12", frame, frame)
    with open("params.bin", "wb") as params:
        params.truncate(PARAMS_BYTES)
    process("--params", "params.bin", "-o", "same.nv12", frame)

    pictures = [np.fromfile(name, np.uint8) for name in ("000000.nv12", "000001.nv12", "same.nv12")]
    assert pictures[0].size == 576 * 464 * 3 // 2 and pictures[0][:576 * 464].std() > 10
    assert all(np.array_equal(picture, pictures[0]) for picture in pictures)


def test_a_real_frame_comes_out_neutral():
    name = "Outdoor1_2592x1536_8bit_GRBG.raw"
    process("--black-level", "50", "--main", "1296x768", "-o", "a.png", outside("raw/" + name))
    picture = np.asarray(Image.open("a.png"), float)
    with open(outside("raw/chart-patches.csv")) as table:
        rows = [row for row in csv.DictReader(table) if row["frame"] == "Outdoor1"]

    for row in rows[19:22]:
        x, y = int(row["x"]) // 2, int(row["y"]) // 2
        red, green, blue = picture[y - 2:y + 3, x - 2:x + 3].mean(axis=(0, 1))
        assert 50 < green < 250
        assert (red / green, blue / green) == pytest.approx((1, 1), abs=0.12)


def test_refused_parameters_are_an_error(frame):
    params = np.zeros(PARAMS_BYTES // 4, "<u4")
    params[1] = USE_DPC
    params.tofile("params.bin")
    assert "refused" in process("--params", "params.bin", "-o", "a.png", frame, status=1).stderr
    assert not os.path.exists("a.png")


@pytest.mark.parametrize("files, frames", [(20, 1), (1, 20)])
def test_repeated_signals_keep_the_finished_frames(frame, files, frames):
    Path(frame).write_bytes(Path(frame).read_bytes() * frames)
    command = [*sim(), IPU3CAM, "process", "--all-frames", "-o", "-", "--stats", "stats.bin",
               *[frame] * files]

    # A picture is more than the pipe holds, so the command is still writing the first.
    with subprocess.Popen(command, stdout=subprocess.PIPE, process_group=0) as running:
        first = running.stdout.read(1)
        for _ in range(2):
            os.killpg(running.pid, signal.SIGTERM)
            time.sleep(0.01)
        pictures = first + running.stdout.read()

    assert running.returncode in (128 + signal.SIGTERM, -signal.SIGTERM)
    assert (len(pictures), os.path.getsize("stats.bin")) == (576 * 464 * 3 // 2, STATS_BYTES)


def test_a_short_second_file_leaves_no_output(frame):
    with open(frame, "rb") as whole, open("cut_640x480_BGGR.raw", "wb") as cut:
        cut.write(whole.read(1000))
    result = process("--no-ipa", "-o", "a.nv12", frame, "cut_640x480_BGGR.raw", status=1)
    assert "1000 bytes" in result.stderr and "399360" in result.stderr
    assert not os.path.exists("a.nv12")


@pytest.mark.parametrize("arguments, status, cause", [
    (["--main", "1280x720"], 1, "cannot make these sizes from 640x480"),
    (["--mode", "still", "--stats", "s.bin"], 2, "no statistics"),
    (["--params", "in.png"], 1, str(PARAMS_BYTES)),
    (["--tuning", "none.yaml"], 1, "none.yaml"),
    (["--order", "mono"], 1, "monochrome"),
    (["--size", "320x240"], 1, "107520"),
    (["in.png"], 1, "'#'"),
    (["--viewfinder", "./a.png"], 2, "two outputs"),
    (["--viewfinder", "in_640x480_BGGR.raw"], 2, "destroy"),
    (["--params", "in.png", "--stats", "in.png"], 2, "destroy"),
    (["--tuning", "no-lens.yaml", "--stats", "no-lens.yaml"], 2, "destroy"),
    (["--viewfinder", "a.gif"], 2, "'gif'"),
])
def test_mistakes_are_named(frame, arguments, status, cause):
    assert cause in process("-o", "a.png", *arguments, frame, status=status).stderr
    assert not os.path.exists("a.png")
