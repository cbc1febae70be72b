# SPDX-License-Identifier: LGPL-2.1-or-later
"""ipu3cam settings: what is saved, and that it holds for capture, cam and PipeWire."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

from clients import FRONT, assert_shows_scene, cam, last_picture, metadata_by_frame
from rig import IPU3CAM, json_lines, nv12_to_rgb, run, sim
from session import Session

FILE = Path("config/ipu3cam/settings.yaml")
DEFAULTS = {"mirror": "off", "rotation": "0", "mains": "auto", "min-fps": 15, "exposure": 0,
            "face-detection": "on"}
SIZE = (640, 480)

pytestmark = pytest.mark.usefixtures("in_scratch")


def settings(*options, machine="surface-go", **run_options):
    return run(*sim("--machine", machine), IPU3CAM, "settings", *options, **run_options)


def shown():
    return [camera["settings"] for camera in json.loads(settings("--json").stdout)["cameras"]]


def cam_picture(*machine):
    cam("-c1", "-C12", "-s", "width={},height={}".format(*SIZE), "--file=#.nv12", machine=machine)
    return last_picture(Path(), "*.nv12", *SIZE)


def cam_metadata(*machine):
    return metadata_by_frame(cam("-c1", "-C20", "-s", "width=320,height=240", "--metadata",
                                 machine=machine).stdout)[-1]


def test_showing_saves_nothing():
    assert shown() == [DEFAULTS] * 3
    assert f"ov5693@{FRONT}" in settings().stdout
    assert not FILE.exists()


def test_changes_add_up_for_one_camera_and_can_be_undone():
    settings("--camera", "back", "--mirror", "on", "--exposure", "-0.5")
    settings("--camera", "back", "--mains", "60")
    settings("--min-fps", "7.5")
    assert shown() == [{**DEFAULTS, "min-fps": 7.5},
                       {**DEFAULTS, "mirror": "on", "exposure": -0.5, "mains": "60"}, DEFAULTS]

    settings("--camera", "back", "--mains", "default")
    settings("--reset", "--rotation", "180")
    assert shown()[:2] == [{**DEFAULTS, "rotation": "180"},
                           {**DEFAULTS, "mirror": "on", "exposure": -0.5}]

    settings("--reset")
    settings("--camera", "back", "--reset")
    assert yaml.safe_load(FILE.read_text()) == {"version": 1}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_of_version_1_opens_and_keeps_what_its_owner_wrote(encoding):
    FILE.parent.mkdir(parents=True)
    FILE.write_bytes(f"""# Café.\r
version: 1\r
cameras:\r
  'ov5693@{FRONT}': {{mirror: yes, rotation: 180, mains: 50, min-fps: 10, exposure: -1,\r
                      face-detection: false}}\r
  imx258@elsewhere: {{mains: 60}}\r
""".encode(encoding))
    settings("--min-fps", "30")
    assert shown()[0] == {"mirror": "on", "rotation": "180", "mains": "50", "min-fps": 30,
                          "exposure": -1, "face-detection": "off"}
    assert "# Café." in FILE.read_text() and "imx258@elsewhere" in FILE.read_text()


def test_commands_that_run_together_lose_nothing():
    changes = ["--mirror on", "--rotation 180", "--mains 50", "--min-fps 5", "--exposure 1"]
    run(*sim(), "sh", "-c", "".join(f'"$0" settings {change} & ' for change in changes) + "wait",
        IPU3CAM)
    assert [key for key, value in shown()[0].items() if value == DEFAULTS[key]] == [
        "face-detection"]


@pytest.mark.parametrize("options", [
    ["--mirror", "maybe"], ["--rotation", "45"], ["--mains", "55"], ["--min-fps", "0"],
    ["--exposure", "nan"], ["--exposure", "5"], ["--mirror"], ["mirror"],
    ["--mirror", "on", "--mains", ""],
])
def test_a_bad_value_saves_nothing(options):
    assert "--help" in settings(*options, status=2).stderr
    assert not FILE.exists()


@pytest.mark.parametrize("text, cause", [
    (f"version: 1\ncameras: {{'ov5693@{FRONT}': {{miror: on}}}}", "did you mean 'mirror'"),
    ("version: 1\ncameras: {ov5693: {mirror: on}}", "MODEL@ID"),
    ("version: 2\n", "version"),
])
def test_a_faulty_file_is_named_and_left_alone_and_the_camera_still_works(text, cause):
    FILE.parent.mkdir(parents=True)
    FILE.write_text(text)
    assert cause in settings("--mains", "50", status=1).stderr
    assert FILE.read_text() == text
    assert cause in cam("-c1", "-C1").stderr


# The guide machine's ov5670 has no flips, so there the CPU makes them.
@pytest.mark.parametrize("machine", ["surface-go", "guide"])
@pytest.mark.parametrize("options, undo", [
    (["--mirror", "on"], np.s_[:, ::-1]),
    (["--rotation", "180"], np.s_[::-1, ::-1]),
    (["--mirror", "on", "--rotation", "180"], np.s_[::-1]),
])
def test_cam_gets_the_orientation(machine, options, undo, scene):
    settings(*options, machine=machine)
    assert_shows_scene(cam_picture("--machine", machine, *scene)[undo])


@pytest.mark.parametrize("machine", ["surface-go", "guide"])
@pytest.mark.parametrize("degrees, mirror", [(90, "off"), (180, "off"), (270, "on")])
def test_capture_turns_clockwise_and_then_mirrors(machine, degrees, mirror, scene):
    settings("--rotation", degrees, "--mirror", mirror, machine=machine)
    run(*sim("--machine", machine, *scene), IPU3CAM, "capture", "-s", "640x480", "-n", 12,
        "-o", "a.png")
    picture = np.asarray(Image.open("a.png"))
    assert_shows_scene(np.rot90(picture[:, ::-1] if mirror == "on" else picture, degrees // 90))


def test_the_cpus_flip_is_exact_at_a_width_that_is_no_multiple_of_its_word(scene):
    def planes():
        run(*sim("--machine", "guide", *scene), IPU3CAM, "capture", "-s", "330x246", "-n", 1,
            "-o", "a.nv12")
        data = np.fromfile("a.nv12", np.uint8)
        return data[:330 * 246].reshape(246, 330), data[330 * 246:].reshape(123, 165, 2)

    plain = planes()
    settings("--rotation", "180", machine="guide")
    for before, after in zip(plain, planes()):
        assert (after[::-1, ::-1] == before).all()


@pytest.mark.parametrize("hertz", [50, 60])
def test_cam_exposes_for_whole_periods_of_the_mains(hertz):
    settings("--mains", hertz)
    periods = int(cam_metadata("--lux", 650)["ExposureTime"]) * 2 * hertz / 1e6
    assert periods >= 0.99 and periods == pytest.approx(round(periods), abs=0.01)


@pytest.mark.parametrize("rate", [30, 8])
def test_cam_slows_to_the_lowest_frame_rate_in_the_dark(rate):
    settings("--min-fps", rate)
    duration = int(cam_metadata("--lux", 0.05)["FrameDuration"])
    assert 0.9e6 / rate < duration < 1.001e6 / rate


def test_the_compensation_holds_unless_the_application_gives_its_own():
    def exposure(*options):
        run(*sim(), IPU3CAM, "capture", "-s", "320x240", "--metadata", "m.jsonl", *options)
        frame = json_lines("m.jsonl")[-1]
        return frame["exposure_us"] * frame["analogue_gain"] * frame["digital_gain"]

    plain, darker = exposure(), exposure("--control", "exposure_value=-1")
    bright = cam_picture().mean()
    settings("--exposure", "-1")
    assert exposure() == pytest.approx(darker, rel=0.02)
    assert exposure("--control", "exposure_value=0") == pytest.approx(plain, rel=0.02)
    assert cam_picture().mean() < bright - 15


def test_face_detection_can_be_turned_off():
    def scores():
        run(*sim("--scene", "backlit"), IPU3CAM, "capture", "-s", "320x240", "-n", 20,
            "--metadata", "m.jsonl")
        return [score for frame in json_lines("m.jsonl") for score in frame.get("face_scores", [])]

    assert any(scores())
    settings("--face-detection", "off")
    assert not scores()


def test_pipewire_has_the_orientation_from_its_start_and_the_rest_from_each_stream(scene):
    def picture():
        return nv12_to_rgb(session.last_frame(camera, *SIZE, 15), *SIZE)

    with Session() as session:
        session.run(*sim(), IPU3CAM, "settings", "--mirror", "on")
        session.start_bus()
        session.start_pipewire(session.enable(), *scene)
        camera = session.wait_for_cameras(FRONT)[FRONT]
        first = picture()
        assert_shows_scene(first[:, ::-1])

        session.run(*sim(), IPU3CAM, "settings", "--exposure", "-2")
        assert picture().mean() < first.mean() - 25
        session.assert_clean_end()
