# SPDX-License-Identifier: LGPL-2.1-or-later
"""libcamera's cam, unmodified."""

import re

import numpy as np
import pytest

from clients import (BACK, FRONT, INFRARED, LIBCAMERA, PATCHES, assert_shows_scene,
                     assert_shows_scene_in_grey, cam, colour_at, last_file, last_picture,
                     listed_ids, metadata_by_frame, numbers)

SMALL = ["-s", "width=640,height=480"]
MODES = LIBCAMERA >= (0, 5)


def script(folder, frames):
    lines = ["frames:"]
    for number, controls in frames.items():
        lines += [f"  - {number}:", *(f"      {name}: {value}" for name, value in controls.items())]
    (folder / "script.yaml").write_text("\n".join(lines) + "\n")
    return f"--script={folder / 'script.yaml'}"


def manual(exposure_us, gain):
    modes = {"ExposureTimeMode": 1, "AnalogueGainMode": 1} if MODES else {}
    return {**modes, "ExposureTime": exposure_us, "AnalogueGain": gain}


def control_names(camera):
    return set(re.findall(r"^Control: (?:\[.*?\] )?(?:\w+::)?(\w+):",
                          cam("-c", camera, "--list-controls").stdout, re.MULTILINE))


def test_lists_the_front_camera_first_and_the_infrared_last():
    result = cam("--list")
    assert listed_ids(result.stdout) == [FRONT, BACK, INFRARED]
    assert "1: Internal front camera" in result.stdout
    assert "ERROR IPU3Cam" not in result.stderr


def test_properties():
    text = cam("-c", BACK, "--list-properties").stdout
    properties = dict(re.findall(r"^Property: (\w+) = (.*)$", text, re.MULTILINE))

    assert "ov8865" in properties["Model"]
    assert re.search("1|Back", properties["Location"])
    assert properties["Rotation"] == "0"
    assert numbers(properties["PixelArraySize"]) >= [3264, 2448]
    assert numbers(properties["PixelArrayActiveAreas"])[2:] == [3264, 2448]
    assert re.search("3|BGGR", properties["ColorFilterArrangement"])
    assert numbers(properties["ScalerCropMaximum"])[2] > 0.95 * 3264


def test_controls_follow_the_camera_and_the_libcamera_version():
    focus = {"AfMode", "AfRange", "AfMetering", "AfWindows", "AfTrigger", "AfPause", "LensPosition"}
    wanted = {"AeEnable", "ExposureTime", "AnalogueGain", "DigitalGain", "ExposureValue",
              "AeMeteringMode", "AeConstraintMode", "AeExposureMode", "FrameDurationLimits",
              "AwbEnable", "AwbMode", "ColourGains", "ColourTemperature", "ColourCorrectionMatrix",
              "Brightness", "Contrast", "Saturation", "Sharpness", "NoiseReductionMode",
              "TestPatternMode", "ScalerCrop"}
    if MODES:
        wanted |= {"ExposureTimeMode", "AnalogueGainMode", "AeFlickerMode", "AeFlickerPeriod",
                   "Gamma"}

    assert control_names(FRONT) >= wanted
    assert not control_names(FRONT) & focus
    assert control_names(BACK) >= wanted | focus


@pytest.mark.parametrize("role", ["viewfinder", "video", "still"])
def test_each_role_lists_sizes_beyond_720p(role):
    text = cam("-c", FRONT, "--info", "-s", f"role={role}").stdout
    listed = set(re.findall(r"- (\d+x\d+)", text))
    assert listed >= {"640x480", "800x600", "854x480", "1280x720", "1920x1080", "2560x1920"}


def test_unlisted_size_is_delivered_exactly(scene, tmp_path):
    cam("-c", FRONT, "-C12", "--strict-formats", "-s", "width=854,height=480", "--file=#.nv12",
        machine=scene, cwd=tmp_path)
    assert_shows_scene(last_picture(tmp_path, "*.nv12", 854, 480))


def test_impossible_request_is_adjusted_openly():
    request = ["-c", FRONT, "-C1", "-s", "width=9001,height=9001,pixelformat=YUYV"]
    assert "Camera configuration adjusted" in cam(*request).stdout
    assert cam(*request, "--strict-formats", status=None).returncode != 0


def test_two_streams_show_the_same_scene(scene, tmp_path):
    cam("-c", BACK, "-C12", "--strict-formats", "-s", "role=video,width=1280,height=720",
        "-s", "role=viewfinder,width=640,height=360", "--file=#.nv12", machine=scene, cwd=tmp_path)
    assert_shows_scene(last_picture(tmp_path, "*stream0*", 1280, 720))
    assert_shows_scene(last_picture(tmp_path, "*stream1*", 640, 360))


def test_raw_is_saved_as_dng_in_its_true_bayer_order(scene, tmp_path):
    tifffile = pytest.importorskip("tifffile")
    cam("-c", FRONT, "-C4", "-s", "role=raw", "--file=#.dng", machine=scene, cwd=tmp_path)

    with tifffile.TiffFile(last_file(tmp_path, "*.dng")) as dng:
        page = dng.pages[0].pages[0]
        mosaic, colours = page.asarray().astype(np.float32), list(page.tags["CFAPattern"].value)

    planes = [mosaic[i // 2::2, i % 2::2] for i in map(colours.index, range(3))]
    rgb = np.dstack(planes) / colour_at(np.dstack(planes), *PATCHES["white"][:2])
    for channel, name in enumerate(["red", "green", "blue"]):
        assert colour_at(rgb, *PATCHES[name][:2]).argmax() == channel


def test_infrared_camera_gives_grey(scene, tmp_path):
    result = cam("-c", INFRARED, "-C15", "--file=#.grey", machine=scene, cwd=tmp_path)
    assert "640x480-R8" in result.stderr
    assert_shows_scene_in_grey(np.fromfile(last_file(tmp_path, "*.grey"), np.uint8)
                               .reshape(480, 640))


def test_metadata_describes_every_frame():
    frames = metadata_by_frame(cam("-c", BACK, "-C40", *SMALL, "--metadata").stdout)
    wanted = {"SensorTimestamp", "ExposureTime", "AnalogueGain", "DigitalGain", "FrameDuration",
              "Lux", "AeState", "AwbState", "AwbLocked", "ColourGains", "ColourTemperature",
              "ColourCorrectionMatrix", "SensorBlackLevels", "ScalerCrop", "AfState",
              "LensPosition", "FocusFoM", "ExposureTimeMode" if MODES else "AeLocked"}

    assert [frame["sequence"] for frame in frames] == list(range(40))
    for frame, following in zip(frames, frames[1:]):
        assert wanted <= set(frame)
        period_ns = int(following["SensorTimestamp"]) - int(frame["SensorTimestamp"])
        assert period_ns / 1000 == pytest.approx(int(frame["FrameDuration"]), rel=0.01)


def test_script_changes_the_picture_on_the_frame_that_it_names(scene, tmp_path):
    steps = script(tmp_path, {0: manual(4000, 1.0), 12: manual(8000, 2.0), 14: {"Saturation": 0}})
    result = cam("-c", FRONT, "-C15", *SMALL, steps, "--metadata", "--file=#.nv12",
                 machine=scene, cwd=tmp_path)

    frames = metadata_by_frame(result.stdout)
    for number, exposure_us, gain in [(11, 4000, 1), (12, 8000, 2)]:
        assert int(frames[number]["ExposureTime"]) == pytest.approx(exposure_us, abs=20)
        assert float(frames[number]["AnalogueGain"]) == pytest.approx(gain)

    rgb = [last_picture(tmp_path, f"*-{number:06}.nv12", 640, 480) for number in range(10, 15)]
    assert rgb[1].mean() == pytest.approx(rgb[0].mean(), rel=0.05)
    assert rgb[2].mean() > 1.5 * rgb[1].mean()
    red = PATCHES["red"][:2]
    assert np.ptp(colour_at(rgb[3], *red)) > 25 and np.ptp(colour_at(rgb[4], *red)) < 3


def test_frame_duration_limits_set_the_rate(tmp_path):
    steps = script(tmp_path, {10: {"FrameDurationLimits": "[ 100000, 100000 ]"}})
    frames = metadata_by_frame(cam("-c", FRONT, "-C20", *SMALL, steps, "--metadata").stdout)
    assert frames[19]["time"] - frames[11]["time"] == pytest.approx(0.8, rel=0.005)
