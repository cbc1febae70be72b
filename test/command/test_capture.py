# SPDX-License-Identifier: LGPL-2.1-or-later
"""ipu3cam list and capture, and the example program, on the virtual IPU3."""

import io
import json
import os
import re
import signal
import struct
import subprocess
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rig import BUILD, IPU3CAM, ipu3cam, json_lines, outside, run, sim

NO_PIXELS = ("--pixels", "off")


def capture(*arguments, machine=(), **options):
    return run(*sim(*machine), IPU3CAM, "capture", *arguments, **options)


def metadata(name="m.jsonl"):
    return json_lines(name)


def test_list_puts_the_front_camera_first():
    cameras = json.loads(run(*sim(), IPU3CAM, "list", "--json").stdout)
    assert [(c["number"], c["model"], c["lens"]) for c in cameras] == [
        (1, "ov5693", None), (2, "ov8865", "dw9719"), (3, "ov7251", None)]
    assert cameras[0]["id"] == "\\_SB_.PCI0.LNK1" and cameras[0]["location"] == "front"
    assert cameras[0]["sensor_flips"] == "hflip"
    assert [1920, 1080] in cameras[0]["sizes"]["nv12"]
    assert [640, 480] in cameras[2]["sizes"]["grey"]
    assert "af_mode" in cameras[1]["controls"] and "af_mode" not in cameras[0]["controls"]


def test_list_as_text():
    text = run(*sim(), IPU3CAM, "list", "--controls").stdout
    assert text.startswith("1: ov5693, front, fixed focus (\\_SB_.PCI0.LNK1)\n")
    assert "1280x720" in text
    assert re.search(r"metering_mode +centre-weighted,spot,matrix; default ", text)


@pytest.mark.skipif(os.path.exists("/sys/bus/pci/drivers/ipu3-cio2"), reason="there is an IPU3")
@pytest.mark.parametrize("command", [["list"], ["capture", "-o", "a.png"],
                                     ["process", "-o", "a.png", "in.raw"]])
def test_with_no_ipu3_a_command_points_to_the_virtual_one(command):
    assert "ipu3cam sim" in ipu3cam(*command, status=1).stderr
    assert not os.listdir()


def test_a_picture_is_like_the_scene():
    scene = outside("scenes/coffee.png")
    capture("--size", "640x480", "--output", "a.png", machine=("--scene", scene))

    picture = Image.open("a.png")
    assert picture.size == (640, 480)
    taken, truth = (np.asarray(p.convert("RGB").resize((32, 24), Image.BOX), float)
                    for p in (picture, Image.open(scene)))
    assert np.corrcoef(taken.ravel(), truth.ravel())[0, 1] > 0.9
    assert 70 < taken.mean() < 170


def test_frames_are_numbered_or_appended():
    capture("-s", "854x480", "-n", "3", "-o", "f-#.nv12", machine=NO_PIXELS)
    capture("-s", "854x480", "-n", "3", "-o", "all.nv12", machine=NO_PIXELS)
    frame = 854 * 480 * 3 // 2
    assert {name: os.path.getsize(name) for name in os.listdir()} == {
        "f-000000.nv12": frame, "f-000001.nv12": frame, "f-000002.nv12": frame,
        "all.nv12": 3 * frame}


def test_controls_show_in_the_metadata():
    result = capture("-n", "6", "--metadata", "m.jsonl", "--fps", "20", "--progress",
                     "--control", "exposure-us=5000", "--control", "analogue_gain=2",
                     "--control", "colour_gains=1.5,2.25", machine=NO_PIXELS)
    lines = metadata()
    assert [line["sequence"] for line in lines] == list(range(6))
    assert np.diff([line["timestamp_ns"] for line in lines]) == pytest.approx(50e6, rel=0.01)
    for line in lines:
        assert line["exposure_us"] == pytest.approx(5000, abs=20)
        assert line["analogue_gain"] == 2
        assert line["colour_gains"] == pytest.approx([1.5, 2.25], abs=0.01)
    assert "frame 6 of 6, 0 dropped" in result.stderr


def test_a_dng_says_how_it_was_taken():
    tifffile = pytest.importorskip("tifffile")
    capture("-s", "2592x1944", "-n", "1", "-o", "a.dng", "--metadata", "m.jsonl",
            "--control", "exposure_us=8000", "--control", "analogue_gain=2")
    with tifffile.TiffFile("a.dng") as dng:
        page = dng.pages[0]
        exif = page.tags["ExifTag"].value
        assert page.shape == (1944, 2592) and page.asarray().std() > 5
        assert page.tags["Model"].value == "ov5693"
        assert "".join("RGB"[c] for c in page.tags["CFAPattern"].value) == metadata()[0]["order"]
        blacks = page.tags["BlackLevel"].value
        green, blue, red, _ = np.divide(blacks[::2], blacks[1::2])
        assert [red, green, green, blue] == pytest.approx(
            np.divide(metadata()[0]["black_levels"], 64), abs=0.01)
        assert np.divide(*exif["ExposureTime"]) == pytest.approx(0.008, rel=0.01)
        assert exif["ISOSpeedRatings"] == 200


def exif(name):
    report = run("exiftool", "-json", "-n", "-validate", "-warning", "-all", name).stdout
    return json.loads(report)[0]


@pytest.mark.parametrize("name, size", [("a.jpg", "640x480"), ("a.dng", "2592x1944")])
def test_exif_says_when_and_how_a_picture_was_taken(name, size):
    before = int(time.time())
    capture("-s", size, "-n", "1", "-o", name, "--control", "exposure_us=8000",
            "--control", "analogue_gain=2", machine=NO_PIXELS, env={"TZ": "IST-5:30"})
    tags = exif(name)
    taken = datetime.strptime(tags["DateTimeOriginal"] + tags["OffsetTimeOriginal"],
                              "%Y:%m:%d %H:%M:%S%z")

    assert before <= taken.timestamp() <= time.time() and tags["OffsetTimeOriginal"] == "+05:30"
    assert (tags["Model"], tags["ISO"], tags["Orientation"]) == ("ov5693", 200, 1)
    assert tags["ExposureTime"] == pytest.approx(0.008, rel=0.01)
    assert name == "a.dng" or "Warning" not in tags


def test_the_exposure_and_gain_of_a_dng_survive_its_conversion():
    capture("-s", "2592x1944", "-n", "1", "-o", "a.dng", "--control", "exposure_us=8000",
            "--control", "analogue_gain=2", machine=NO_PIXELS)
    ipu3cam("convert", "a.dng", "a.jpg")

    tags = exif("a.jpg")
    assert (tags["ExposureTime"], tags["ISO"]) == (pytest.approx(0.008, rel=0.01), 200)


@pytest.mark.parametrize("camera, model, mode", [("rear", "ov8865", "RGB"), ("ir", "ov7251", "L")])
def test_a_jpeg_shows_what_a_png_does(camera, model, mode):
    for name in "a.png", "a.JPEG":
        capture("-c", camera, "-s", "640x480", "-n", "6", "-o", name)
    jpeg, png = Image.open("a.JPEG"), Image.open("a.png")

    assert (jpeg.format, jpeg.mode, exif("a.JPEG")["Model"]) == ("JPEG", mode, model)
    assert np.std(png) > 10 and np.abs(np.asarray(jpeg, float) - png).mean() < 3


def gain_maps(opcodes):
    """Each GainMap's first pixel, its points' places as fractions of the picture, and its gains."""
    stream = io.BytesIO(opcodes)
    for _ in range(*struct.unpack(">I", stream.read(4))):
        opcode, _, _, length = struct.unpack(">4I", stream.read(16))
        body = stream.read(length)
        top, left, *area, rows, columns, dy, dx, y, x, planes = struct.unpack_from(">10I4dI", body)
        assert (opcode, area[2:], planes) == (9, [0, 1, 2, 2], 1)
        yield ((top, left), y + dy * np.arange(rows), x + dx * np.arange(columns),
               np.frombuffer(body[76:], ">f4").reshape(rows, columns))


@pytest.mark.parametrize("size", ["3264x2448", "3264x1836"])
def test_a_dng_has_the_shading_of_the_tuning(size):
    tifffile = pytest.importorskip("tifffile")
    Path("t.yaml").write_text("""version: 2
shading:
  strength: 1
  tables: [{kelvin: 5000, grid: [2, 2], red: [1, 3, 1, 3], green: [1, 1, 2, 2],
            blue: [1.5, 1.5, 1.5, 1.5]}]""")
    capture("-c", "back", "-s", size, "-o", "a.dng", machine=NO_PIXELS,
            env={"IPU3CAM_TUNING_FILE": "t.yaml"})
    with tifffile.TiffFile("a.dng") as dng:
        tags, height = dng.pages[0].tags, dng.pages[0].shape[0]
        pattern, maps = tags["CFAPattern"].value, list(gain_maps(tags["OpcodeList2"].value))

    flips = json.loads(run(*sim(), IPU3CAM, "list", "--json").stdout)[1]["sensor_flips"]
    assert [first for first, *_ in maps] == [(0, 0), (0, 1), (1, 0), (1, 1)]
    for colour, (_, ys, xs, gains) in zip(pattern, maps):
        assert max(ys[0], xs[0]) < 0.02 and min(ys[-1], xs[-1]) > 0.98
        y, x = np.meshgrid(0.5 + (ys - 0.5) * height / 2448, xs, indexing="ij")
        x = 1 - x if flips in ("hflip", "both") else x
        y = 1 - y if flips in ("vflip", "both") else y
        assert gains == pytest.approx([1 + 2 * x, 1 + y, 1.5 + 0 * x][colour].clip(1), abs=0.02)


def test_a_single_raw_picture_is_focused_and_exposed_as_a_processed_one():
    near = (*NO_PIXELS, "--distance", "0.2")
    capture("-c", "back", "-s", "1632x1224", "-o", "a.raw", "--metadata", "raw.jsonl", machine=near)
    capture("-c", "Back", "-s", "640x480", "--metadata", "m.jsonl", machine=near)
    raw, processed = metadata("raw.jsonl")[0], metadata()[0]
    assert raw["lens_dioptres"] == pytest.approx(5, abs=0.5)
    assert raw["exposure_us"] == pytest.approx(processed["exposure_us"], rel=0.05)
    assert "scaler_crop" not in raw and "digital_gain" not in raw


def test_raw_needs_no_imgu():
    machine = (*NO_PIXELS, "--fault", "no-firmware")
    capture("-o", "a.raw", machine=machine)
    assert "no ImgU" in capture("-o", "a.nv12", machine=machine, status=1).stderr
    assert "developed from a raw frame" in capture("-o", "a.png", machine=machine).stderr


def test_packed_raw_has_the_kernels_length():
    capture("-s", "2592x1944", "-n", "2", "-o", "a.raw", machine=NO_PIXELS)
    assert os.path.getsize("a.raw") == 2 * 3328 * 1944


def test_the_infrared_camera_gives_grey():
    capture("--camera", "ov7251", "-o", "a.png")
    picture = Image.open("a.png")
    assert (picture.mode, picture.size) == ("L", (640, 480))
    assert 40 < np.mean(picture) < 200


def correlation(first, second):
    return np.corrcoef(*(np.ravel(picture.convert("L").resize((24, 24), Image.BOX))
                         for picture in (first, second)))[0, 1]


def test_a_camera_that_is_mounted_sideways_gives_upright_files():
    tifffile = pytest.importorskip("tifffile")
    book = ("--machine", "surface-book", "--scene", "scene.png")
    scene = np.full((640, 480), 60, np.uint8)
    scene[:200, :160] = 200
    upright = Image.fromarray(scene)
    upright.save("scene.png")
    for name in ("a.png", "a.jpg", "a.dng"):
        capture("--camera", "ov7251", "-o", name, "--metadata", "m.jsonl", machine=book)
    capture("--camera", "ov7251", "-o", "mirrored.png", "--hflip", machine=book)
    ipu3cam("convert", "a.dng", "developed.png")

    assert Image.open("a.png").size == Image.open("a.jpg").size == (480, 640)
    assert correlation(Image.open("a.png"), upright) > 0.8
    assert correlation(Image.open("developed.png"), upright) > 0.8
    assert correlation(Image.open("mirrored.png"), upright.transpose(Image.FLIP_LEFT_RIGHT)) > 0.8
    assert metadata()[0]["rotation"] == 90
    with tifffile.TiffFile("a.dng") as dng:
        assert dng.pages[0].tags["Orientation"].value == 8


def test_an_upside_down_sensor_that_cannot_flip_gives_upright_files():
    with open("acer.yaml", "w") as file:
        file.write("version: 1\ndmi: {sys-vendor: Acer, product-name: Switch SA5-271}\n"
                   "cameras: [{port: 0, sensor: ov5670, rotation: 0, upside-down: true}]\n")
    for name, machine in ("turned", "acer.yaml"), ("upright", "guide"):
        capture("-s", "320x240", "-n", "4", "-o", f"{name}.png", "--metadata", f"{name}.jsonl",
                machine=("--machine", machine))
    turned, upright = Image.open("turned.png"), Image.open("upright.png")

    # The ImgU rounds its crops' offsets down, so a half turn moves the view across the centre.
    x, y, width, height = metadata("turned.jsonl")[-1]["scaler_crop"]
    assert metadata("upright.jsonl")[-1]["scaler_crop"] == [x, y, width, height]
    shift = (2600 - width - 2 * x) * 320 / width, (1952 - height - 2 * y) * 240 / height
    assert max(map(abs, shift)) < 4
    upright = upright.transform(upright.size, Image.AFFINE, (1, 0, shift[0], 0, 1, shift[1]),
                                Image.BILINEAR)
    shared = (4, 4, 316, 236)
    assert correlation(turned.crop(shared), upright.crop(shared)) > 0.98


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_repeated_signals_keep_the_whole_frames(number):
    command = [*sim(*NO_PIXELS), IPU3CAM, "capture", "-s", "320x240", "-n", "1000000",
               "-o", "a.nv12", "--metadata", "m.jsonl", "--progress"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        next(line for line in process.stderr if "frame 3 of" in line)

        # With the virtual IPU3 stopped the command cannot finish, so every signal finds it.
        process.send_signal(signal.SIGSTOP)
        for _ in range(10):
            os.killpg(process.pid, number)
            time.sleep(0.01)
        process.send_signal(signal.SIGCONT)
        process.communicate(timeout=60)

    assert process.returncode in (128 + number, -number)
    assert len(metadata()) >= 3
    assert os.path.getsize("a.nv12") == len(metadata()) * 320 * 240 * 3 // 2


def test_a_later_signal_ends_a_capture_whose_output_is_stuck():
    command = [*sim(*NO_PIXELS, "--clock", "real"), IPU3CAM, "capture", "-n", "1000000",
               "--format", "nv12", "-o", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout.read(1)
        for _ in range(600):
            process.terminate()
            time.sleep(0.1)
            if process.poll() is not None:
                return
        process.kill()
    pytest.fail("only SIGKILL ended it")


def test_progress_on_a_closed_standard_error_stays_out_of_the_file():
    run(*sim(*NO_PIXELS), "sh", "-c", 'exec "$@" 2>&-', "sh",
        IPU3CAM, "capture", "-s", "320x240", "-n", "3", "--progress", "-o", "a.nv12")
    assert os.path.getsize("a.nv12") == 3 * 320 * 240 * 3 // 2


def test_a_dead_stream_points_to_the_doctor():
    machine = (*NO_PIXELS, "--fault", "sensor-silent=forever@8")
    result = capture("-n", "30", "--metadata", "m.jsonl", machine=machine, status=1)
    assert "stopped giving frames" in result.stderr and "doctor" in result.stderr
    assert metadata()


def test_a_test_pattern_is_not_waited_for():
    capture("--control", "test_pattern=bars", "--metadata", "m.jsonl", machine=NO_PIXELS)
    assert metadata()[0]["sequence"] < 10


@pytest.mark.parametrize("arguments, warning", [
    (["--fps", "30", "--zoom", "2", "--control", "saturation=2"], None),
    (["--control", "frame_duration_limits_us=0,0"], None),
    (["--fps", "60"], "and 30.6 frames a second"),
    (["--zoom", "9"], "zoom ends at 4.1"),
    (["--control", "saturation=9"], "saturation is limited to between 0 and 2"),
    (["--control", "digital_gain=2"], "counts only with exposure_us"),
    (["--control", "colour_matrix=0,1,0,1,0,0,0,0,1"], "counts only with colour_gains"),
    (["-o", "a_320x240.nv12"], "holds 640x480"),
    (["-o", "a_BGGR.raw", "-s", "2592x1944"], "holds GBRG"),
])
def test_what_is_not_quite_as_asked_gets_a_warning(arguments, warning):
    result = capture("-n", "1", "-s", "640x480", "-o", "a.nv12", *arguments, machine=NO_PIXELS)
    assert warning in result.stderr if warning else not result.stderr


@pytest.mark.parametrize("arguments, status, cause", [
    (["--camera", "7"], 1, "cameras 1 to 3"),
    (["--size", "9000x9000"], 1, "nearest size is"),
    (["--size", "641x481"], 1, "nearest size is"),
    (["--frames", "0"], 2, "--frames"),
    (["--control", "exposure=1"], 2, "no control 'exposure'"),
    (["--control", "exposure_us=1.5"], 2, "whole number"),
    (["--control", "colour_gains=2"], 2, "2 numbers"),
    (["--control", "awb_mode=sunny"], 2, "daylight"),
    (["--control", "lens_dioptres=2"], 1, "ov5693 has no control lens_dioptres"),
    (["--metadata", "none/m.jsonl"], 1, "No such file"),
    (["--metadata", "./a.png"], 2, "different files"),
    (["--format", "dng", "--zoom", "2"], 1, "not raw"),
    (["-frames", "3"], 2, "'-frames'"),
])
def test_mistakes_are_named(arguments, status, cause):
    assert cause in capture("-o", "a.png", *arguments, status=status).stderr
    assert not os.listdir()


def test_help_takes_a_command():
    assert ipu3cam("help", "capture").stdout == ipu3cam("capture", "--help").stdout


def test_the_example_program():
    lines = run(*sim(*NO_PIXELS), BUILD / "test/command/example").stdout.splitlines()
    assert [line.split(":")[0] for line in lines] == [f"frame {i}" for i in range(30)]
