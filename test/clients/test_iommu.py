# SPDX-License-Identifier: LGPL-2.1-or-later
"""Behind a translating IOMMU nothing starts the ImgU: the virtual IPU3 would end with status 70."""

import json
import sys

import numpy as np
import pytest
from PIL import Image

from clients import BEHIND_IOMMU, FRONT, INFRARED, OURS, VIOLATION, cam, colour_at, listed_ids
from rig import IPU3CAM, run, sim
from session import Session

FAULT = ["--fault", "iommu-translates"]
GROUP = "/sys/devices/pci0000:00/0000:00:05.0/iommu_group"
TYPE_FILE = f"{GROUP}/type"
CAPTURE = [IPU3CAM, "capture", "-n", 1, "-o", "a.nv12"]

pytestmark = pytest.mark.usefixtures("in_scratch")


def test_the_built_in_handler_would_lock_up_the_machine():
    result = run(*sim(*BEHIND_IOMMU), "sh", "-c", """cam -c1 -C1 &
        until grep -q '"violations": *[1-9]' /dev/ipu3cam-sim/status; do sleep 0.05; done
        kill -KILL $!""", status=VIOLATION)
    assert "IOMMU" in result.stderr


@pytest.mark.parametrize("command", [
    CAPTURE[1:], ["record", "-o", "a.ipu3rec"], ["doctor"],
    ["doctor", "--selftest", "--camera", "ir"], ["process", "-o", "a.png", "in.dng"],
])
def test_a_command_that_needs_the_imgu_refuses_and_names_the_cure(command):
    if "in.dng" in command:
        run(*sim(*BEHIND_IOMMU), IPU3CAM, "capture", "-n", 1, "-o", "in.dng")
    result = run(*sim(*BEHIND_IOMMU), IPU3CAM, *command, status=1)
    assert "iommu=pt" in result.stdout + result.stderr


def test_tune_cannot_focus_without_the_imgu():
    pytest.importorskip("tifffile")
    result = run(*sim(*BEHIND_IOMMU), IPU3CAM, "tune", "--camera", "back", "--steps", "focus",
                 input="1 m\n\nq\n", status=1, env={"IPU3CAM_PYTHON": sys.executable})
    assert "iommu=pt" in result.stdout + result.stderr


def test_the_doctor_has_one_finding_about_it():
    report = json.loads(run(*sim(*BEHIND_IOMMU), IPU3CAM, "doctor", "--json", status=1).stdout)
    finding, = [finding for finding in report["findings"] if "IOMMU" in finding["text"]]
    assert (finding["id"], finding["status"]) == ("iommu-translates", "problem")


@pytest.mark.parametrize("domain", ["DMA", "DMA-FQ", "unmanaged", "blocked", "unknown", "identity"])
def test_only_an_identity_domain_is_safe(domain):
    run(*sim("--pixels", "off"), "sh", "-c", f'echo {domain} >{TYPE_FILE} || exit 9; "$@"', "sh",
        *CAPTURE, status=int(domain != "identity"))


@pytest.mark.parametrize("hidden, status", [("/sys/kernel", 1), (GROUP, 0)])
def test_a_group_that_a_container_hides_is_not_taken_for_no_group(hidden, status):
    result = run(*sim("--pixels", "off"), "sh", "-c",
                 f'rm -r "${{IPU3CAM_SIM_ROOT:?}}{hidden}" || exit 9; "$@"', "sh", *CAPTURE,
                 status=status)
    assert ("does not show the ImgU's IOMMU group" in result.stderr) == bool(status)


@pytest.mark.parametrize("value, status", [("1", VIOLATION), ("0", 1), ("", 1)])
def test_only_the_explicit_override_starts_the_imgu(value, status):
    result = run(*sim(*BEHIND_IOMMU), *CAPTURE, env={"IPU3CAM_IGNORE_IOMMU": value}, status=status)
    assert "IPU3CAM_IGNORE_IOMMU" in result.stderr


@pytest.mark.parametrize("camera", ["front", "back"])
def test_a_picture_is_developed_from_a_raw_frame(camera, scene):
    result = run(*sim(*FAULT, *scene), IPU3CAM, "capture", "-c", camera, "-o", "me.png")
    assert "developed from a raw frame" in result.stderr and "iommu=pt" in result.stderr

    picture = np.asarray(Image.open("me.png"))
    grey = colour_at(picture, 0, 0)
    assert 85 < grey.mean() < 200 and np.ptp(grey) < 25, grey
    for channel, (x, y) in enumerate([(-0.2, -0.12), (0.2, -0.12), (-0.2, 0.12)]):
        assert colour_at(picture, x, y).argmax() == channel


def test_cam_gets_raw_and_infrared_frames_but_no_processed_ones():
    assert "seq: 000002" in cam("-c", FRONT, "-C3", "-s", "role=raw", machine=BEHIND_IOMMU).stdout
    assert "seq: 000002" in cam("-c", INFRARED, "-C3", machine=BEHIND_IOMMU).stdout
    result = cam("-c", FRONT, "-C3", machine=BEHIND_IOMMU, status=None)
    assert result.returncode not in (0, VIOLATION) and "iommu=pt" in result.stderr


def test_the_devices_are_kept_even_when_we_offer_no_camera():
    ours = [*OURS, "env", "IPU3CAM_CAMERA=none"]
    assert listed_ids(cam("-l", handler=ours).stdout)
    assert not listed_ids(cam("-l", handler=ours, machine=BEHIND_IOMMU).stdout)


def test_pipewire_offers_no_colour_camera_and_stays_up():
    with Session() as session:
        session.start_bus()
        session.start_pipewire(session.enable(), *BEHIND_IOMMU, "--machine", "guide")
        session.wait_for(lambda: "gets no IPU3 camera" in session.log("wireplumber"), "the refusal")
        assert not session.camera_nodes()
        session.assert_clean_end()
