# SPDX-License-Identifier: LGPL-2.1-or-later
"""Scenes that mislead simple algorithms, through the whole pipeline on the virtual IPU3."""

import csv
import json

import cv2
import numpy as np
import pytest

from rig import IPU3CAM, json_lines, outside, run, sim

SIZE = (640, 480)


def capture(scene, tmp_path):
    path = tmp_path / "picture.png"
    run(*sim("--scene", scene), IPU3CAM, "capture", "--camera", "front", "--size", "640x480",
        "--skip", 14, "--frames", 1, "--output", path)
    return cv2.imread(str(path))


def lab(picture):
    return cv2.cvtColor(picture.astype(np.float32) / 255, cv2.COLOR_BGR2Lab)


@pytest.mark.parametrize("name", ["astronaut.png", "coffee.png"])
def test_a_photograph_full_of_orange_keeps_its_brightness_and_its_whites(name, tmp_path):
    path = outside(f"scenes/{name}")
    source = lab(cv2.resize(cv2.imread(str(path)), SIZE, interpolation=cv2.INTER_AREA))
    result = lab(capture(path, tmp_path))
    whites = (source[..., 0] > 70) & (np.hypot(source[..., 1], source[..., 2]) < 10)
    whites = cv2.erode(whites.astype(np.uint8), np.ones((7, 7))) > 0

    assert result[..., 0].mean() == pytest.approx(source[..., 0].mean(), abs=7)
    assert np.hypot(*result[whites].mean(0)[1:]) < 7


@pytest.mark.parametrize("name", ["Indoor1", "Outdoor1", "Outdoor4"])
def test_the_chart_in_a_real_bayer_frame_has_grey_greys(name, tmp_path):
    # The name tells the virtual sensor the frame's true black level.
    scene = tmp_path / "frame_black12.5_2592x1536_8bit_GRBG.raw"
    scene.symlink_to(outside(f"raw/{name}_2592x1536_8bit_GRBG.raw").resolve())
    result = lab(capture(scene, tmp_path))
    with outside("raw/chart-patches.csv").open() as file:
        patches = [row for row in csv.reader(file) if row[0] == name and 20 <= int(row[1]) <= 22]

    assert len(patches) == 3
    for _, _, x, y, *_ in patches:
        column, row = int(x) * SIZE[0] // 2592, int(y) * SIZE[1] // 1536
        colour = result[row - 1:row + 2, column - 1:column + 2].mean((0, 1))
        assert np.hypot(*colour[1:]) < 8, colour


def exposures(scene, size, detection, tmp_path):
    trace = tmp_path / detection
    run(*sim("--scene", scene, "--trace", trace), IPU3CAM, "capture", "--camera", "front",
        "--size", size, "--control", f"face_detect_mode={detection}", "--skip", 16, "--frames", 1,
        "--output", tmp_path / "frame.nv12")
    return [frame["exposure_us"] * frame["analogue_gain"]
            for frame in json_lines(trace / "frames.jsonl")]


@pytest.mark.parametrize("size", ["1920x1080", "1280x720", "1280x960"])
@pytest.mark.parametrize("name", ["coffee.png", "courtyard.hdr", "interior.hdr", "night.hdr"])
def test_a_photograph_of_nobody_is_exposed_as_if_faces_were_off(name, size, tmp_path):
    scene = outside(f"scenes/{name}")

    assert (exposures(scene, size, "simple", tmp_path)[:16]
            == pytest.approx(exposures(scene, size, "off", tmp_path)[:16], rel=0.02))


def mean_lumas(steps, camera, frames, tmp_path, *hardware):
    script, film = tmp_path / "script.yaml", tmp_path / "film.nv12"
    script.write_text(json.dumps({"version": 1, "steps": steps}))
    run(*sim("--script", script, *hardware), IPU3CAM, "capture", "--camera", camera,
        "--size", "640x480", "--ycbcr", "bt601-full", "--frames", frames, "--output", film)
    return np.fromfile(film, np.uint8).reshape(frames, -1)[:, :SIZE[0] * SIZE[1]].mean(1)


@pytest.mark.parametrize("camera", ["front", "back"])
@pytest.mark.parametrize("name, lux", [("courtyard", 5000), ("interior", 10000), ("night", 10000)])
def test_a_cold_start_is_not_slowed_by_clipped_sky_or_lamps(name, lux, camera, tmp_path):
    scene = str(outside(f"scenes/{name}.hdr").resolve())
    lumas = mean_lumas([{"scene": scene, "lux": lux}], camera, 20, tmp_path)

    assert lumas[5:] == pytest.approx(lumas[-1], rel=0.1)
    assert lumas.min() > 0.9 * lumas[-1]


@pytest.mark.parametrize("camera, lux", [("front", 30), ("front", 100), ("back", 100)])
def test_a_dim_start_is_right_from_the_first_frame_that_the_sensor_can_correct(camera, lux,
                                                                               tmp_path):
    lumas = mean_lumas([{"scene": "chart", "lux": lux}], camera, 10, tmp_path)

    assert lumas[2:] == pytest.approx(lumas[-1], rel=0.1)


def test_a_dim_start_does_not_flash_as_the_black_level_is_corrected(tmp_path):
    steps = [{"scene": str(outside("scenes/night.hdr").resolve()), "lux": 60}]
    lumas = mean_lumas(steps, "back", 10, tmp_path, "--assume", "black-level-bits=10")

    assert lumas.max() < 1.1 * lumas[-1]


def test_a_step_of_light_is_not_slowed_by_clipped_sky(tmp_path):
    scene = str(outside("scenes/courtyard.hdr").resolve())
    steps = [{"scene": scene, "lux": 1000}, {"frame": 24, "lux": 8000}]
    lumas = mean_lumas(steps, "front", 48, tmp_path)
    step = np.diff(lumas).argmax() + 1

    assert lumas[step] > 1.5 * lumas[-1]
    assert lumas[step + 11:] == pytest.approx(lumas[-1], rel=0.1)


def cold_start_of_the_lens(scene, lux):
    """Returns the first frame after the scan."""
    result = run(*sim("--scene", scene, "--lux", lux), IPU3CAM, "capture", "--camera", "back",
                 "--size", "320x240", "--frames", 40, "--metadata", "-")
    frames = [json.loads(line) for line in result.stdout.splitlines()]
    rested = [frame for frame in frames if frame["af_state"] != "searching"]

    assert rested == frames[-len(rested):]
    return rested[0]


def test_a_soft_scene_is_scanned_once_though_exposure_moves_at_first():
    frame = cold_start_of_the_lens(outside("scenes/interior.hdr"), 100)
    assert frame["af_state"] == "converged" and frame["sequence"] < 22
    assert frame["lens_dioptres"] == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("lux", [10, 10000])
def test_moving_exposure_makes_no_focus_out_of_paper(lux):
    assert cold_start_of_the_lens("paper", lux)["af_state"] == "failed"


@pytest.mark.parametrize("lux", [100, 170])
def test_white_balance_holds_through_the_focus_scan_and_the_black_level_probe(lux):
    result = run(*sim("--scene", outside("scenes/interior.hdr"), "--lux", lux), IPU3CAM, "capture",
                 "--camera", "back", "--size", "320x240", "--skip", 0, "--frames", 40,
                 "--metadata", "-")
    frames = [json.loads(line) for line in result.stdout.splitlines()][10:]

    assert frames[0]["af_state"] == "searching" and frames[-1]["af_state"] == "converged"
    assert min(frame["exposure_us"] for frame in frames) < 0.8 * frames[0]["exposure_us"]
    assert {frame["awb_state"] for frame in frames} == {"converged"}


def test_a_still_picture_does_not_wait_for_the_last_percent_of_white_balance():
    result = run(*sim("--scene", outside("scenes/interior.hdr"), "--lux", 60), IPU3CAM, "capture",
                 "--camera", "back", "--size", "320x240", "--metadata", "-")

    assert json.loads(result.stdout)["sequence"] < 26
