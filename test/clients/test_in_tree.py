# SPDX-License-Identifier: LGPL-2.1-or-later
"""The handler inside libcamera, beside the built-in one, as utils/dev/build-libcamera builds it."""

import json
import re
import shutil
from pathlib import Path

import pytest

from clients import (BACK, BEHIND_IOMMU, FRONT, INFRARED, VIOLATION, assert_shows_scene,
                     last_picture, listed_ids)
from rig import BUILD, IPU3CAM, run, sim
from session import UNITS, Session
from test_compliance import assert_complies

TREE = BUILD / "in-tree/build/src"
CAM = TREE / "apps/cam/cam"
BLIND = ["--pixels", "off"]
INSTALLED = {"LD_LIBRARY_PATH": f"{TREE}/libcamera:{TREE}/libcamera/base"}
DEBUG = {"LIBCAMERA_LOG_LEVELS": "Camera:DEBUG"}


@pytest.fixture(autouse=True)
def built_in_handler_works(monkeypatch):
    """It borrows the distribution's IPA module. With none, ours would win by default."""
    [module] = Path("/usr/lib").glob("*/libcamera/ipa/ipa_ipu3.so")
    [proxy] = Path("/usr/libexec").glob("*/libcamera/ipu3_ipa_proxy")
    monkeypatch.setenv("LIBCAMERA_IPA_MODULE_PATH", str(module.parent))
    monkeypatch.setenv("LIBCAMERA_IPA_PROXY_PATH", str(proxy.parent))


@pytest.fixture(params=["with_loader", "without_loader"])
def command(request, tmp_path, monkeypatch):
    """ipu3cam on a machine that has this libcamera, perhaps built with -Dadapter=disabled."""
    monkeypatch.setenv("LD_LIBRARY_PATH", INSTALLED["LD_LIBRARY_PATH"])
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    if request.param == "with_loader":
        return IPU3CAM

    (tmp_path / "src/pipeline/ipu3").mkdir(parents=True)
    for name in "ipu3cam-source", "src/pipeline/ipu3/libipu3cam.so.0":
        (tmp_path / name).symlink_to(BUILD / name)
    return shutil.copy(IPU3CAM, tmp_path)


def cam(*arguments, machine=BLIND, **options):
    return run(*sim(*machine), CAM, *arguments, **options)


def offered(result):
    return re.findall(r"Found registered pipeline handler '(\w+)'", result.stderr)


def matched(result):
    return re.findall(r'Pipeline handler "(\w+)" matched', result.stderr)


def test_ours_is_preferred_with_nothing_of_the_loader_in_the_process():
    result = cam("--list", env={**DEBUG, "LD_DEBUG": "files"})

    assert offered(result) == ["ipu3cam", "ipu3"] and matched(result) == ["ipu3cam"]
    assert listed_ids(result.stdout) == [FRONT, BACK, INFRARED]

    loaded = re.findall(r"calling init: (.*)", result.stderr)
    assert any(path.startswith(str(TREE)) and "/libcamera.so" in path for path in loaded)
    assert not [path for path in loaded if re.search("ipu3cam-loader|/adapter-", path)]


def test_the_built_in_handler_can_still_be_chosen():
    result = cam("--list", env={**DEBUG, "LIBCAMERA_PIPELINES_MATCH_LIST": "ipu3"})
    assert matched(result) == ["ipu3"] and listed_ids(result.stdout) == [BACK, FRONT]


def test_cam_shows_the_scene(scene, tmp_path):
    cam("-c", FRONT, "-C12", "--strict-formats", "-s", "width=640,height=480", "--file=#.nv12",
        machine=scene, cwd=tmp_path)
    assert_shows_scene(last_picture(tmp_path, "*.nv12", 640, 480))


@pytest.mark.parametrize("camera, cases", [(FRONT, "*"), (BACK, "*_8"), (INFRARED, "*_8")],
                         ids=["front", "back", "infrared"])
def test_compliance(camera, cases):
    assert_complies(run(*sim(*BLIND), TREE / "apps/lc-compliance/lc-compliance", "-c", camera,
                        "--filter", cases))


def test_behind_an_iommu_only_raw_frames_are_given():
    assert "seq: 000002" in cam("-c", FRONT, "-C3", "-s", "role=raw", machine=BEHIND_IOMMU).stdout

    result = cam("-c", FRONT, "-C3", "--strict-formats", "-s", "pixelformat=NV12",
                 machine=BEHIND_IOMMU, status=None)
    assert result.returncode not in (0, VIOLATION) and "iommu=pt" in result.stderr


@pytest.mark.parametrize("machine, handlers", [(BLIND, ["ipu3"]), (BEHIND_IOMMU, [])],
                         ids=["safe", "iommu"])
def test_the_built_in_handler_gets_what_we_decline_only_where_that_is_safe(machine, handlers):
    result = cam("--list", machine=machine, env={**DEBUG, "IPU3CAM_CAMERA": "none"})
    assert matched(result) == handlers and bool(listed_ids(result.stdout)) == bool(handlers)


def test_run_adds_no_second_handler_and_still_chooses_the_camera(command):
    result = run(*sim(*BLIND), command, "run", "--camera", "back", "--", CAM, "--list", env=DEBUG)
    assert offered(result) == ["ipu3cam", "ipu3"] and listed_ids(result.stdout) == [BACK]
    assert "ipu3cam:" not in result.stderr


def test_enable_and_the_doctor_ask_only_for_wireplumbers_rules(command, tmp_path):
    def findings():
        report = json.loads(run(*sim(*BLIND), command, "doctor", "--json").stdout)
        return {finding["id"]: finding for finding in report["findings"]}

    before = findings()
    assert "built in" in before["libcamera"]["text"] and before["libcamera"]["status"] == "ok"
    assert "raw devices" in before["pipewire-disabled"]["text"]
    assert not run(command, "rebuild", "--check").stdout

    old = tmp_path / "config/systemd/user/pipewire.service.d/ipu3cam.conf"
    old.parent.mkdir(parents=True)
    old.write_text("[Service]\nEnvironment=LD_PRELOAD=/gone/libipu3cam-loader.so\n")
    assert "pipewire-stale" in findings()

    run(command, "enable")
    assert [path.name for path in tmp_path.glob("config/**/*.conf")] == ["51-ipu3cam.conf"]
    assert findings()["pipewire"]["status"] == "ok"

    assert "goes on using it" in run(command, "disable").stdout
    assert not list(tmp_path.glob("config/**/*.conf"))


def test_pipewire_gets_our_cameras_with_no_drop_in():
    with Session() as session:
        session.env |= INSTALLED
        session.start_bus()
        session.start_pipewire({unit: [] for unit in UNITS}, *BLIND)
        session.wait_for_cameras(FRONT, BACK, INFRARED)
        assert "for pipeline handler ipu3cam" in session.camera_log()
        session.assert_clean_end()
