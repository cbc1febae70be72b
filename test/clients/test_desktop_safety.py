# SPDX-License-Identifier: LGPL-2.1-or-later
"""Whatever becomes of libcamera or of ipu3cam, every process starts, with one line at most."""

import re
import shutil
import sys
from pathlib import Path

import pytest

from clients import (ADAPTER, ADAPTER_FOLDER, BACK, BEHIND_IOMMU, FRONT, LOADER, VERSION, cam,
                     listed_ids, preloading)
from rig import run, sim
from session import UNITS, Session


def needed_libraries(path):
    return re.findall(r"NEEDED.*\[(.*)\]", run("readelf", "--dynamic", path).stdout)


def adapter_in(folder):
    return folder / ADAPTER.name


def other_libcamera(folder):
    """The loader cannot tell an upgrade from having been built for another version."""
    loader = folder / LOADER.name
    older = VERSION.replace("v", "x")
    loader.write_bytes(loader.read_bytes().replace(VERSION.encode(), older.encode()))
    adapter_in(folder).rename(folder / ADAPTER.name.replace(VERSION, older))
    return f"built for libcamera {older}"


def libcamera_lacks_a_symbol(folder):
    adapter = adapter_in(folder)
    adapter.write_bytes(adapter.read_bytes().replace(b"15completeRequestE", b"15completeRetiredE"))
    return "undefined symbol"


def library_removed(folder):
    adapter = adapter_in(folder)
    adapter.write_bytes(adapter.read_bytes().replace(b"libipu3cam.so", b"libipu3not.so"))
    return "cannot open shared object file"


def adapter_removed(folder):
    adapter_in(folder).unlink()
    return "cannot open shared object file"


def package_removed(folder):
    shutil.rmtree(folder)
    return "cannot be preloaded"


MISHAPS = [other_libcamera, libcamera_lacks_a_symbol, library_removed, adapter_removed,
           package_removed]


@pytest.fixture
def folder(tmp_path):
    """A copy of the loader and the adapter, beside the library as in the build tree."""
    copy = tmp_path / "pieces/libcamera"
    copy.mkdir(parents=True)
    shutil.copy(LOADER, copy)
    shutil.copy(adapter_in(ADAPTER_FOLDER), copy)
    for library in ADAPTER_FOLDER.parent.glob("libipu3cam.so.?"):
        (copy.parent / library.name).symlink_to(library)
    return copy


def our_lines(log):
    return [line for line in log.splitlines() if re.search("^ipu3cam|IPU3Cam|ld.so", line)]


def test_loader_needs_only_the_c_library():
    assert needed_libraries(LOADER) == ["libc.so.6"]


def test_process_without_libcamera_gets_nothing_but_the_loader():
    def mapped(env):
        result = run("cat", "/proc/self/maps", env=env)
        assert result.stderr == ""
        return set(re.findall(r" (/.*)", result.stdout))

    assert mapped({"LD_PRELOAD": str(LOADER)}) - mapped({}) == {str(LOADER.resolve())}


def test_intact_copy_brings_our_handler(folder):
    assert len(listed_ids(cam("--list", handler=preloading(folder)).stdout)) == 3


def test_second_copy_of_the_loader_does_no_harm(folder):
    result = cam("--list", handler=[*preloading(ADAPTER_FOLDER), *preloading(folder)])
    assert len(listed_ids(result.stdout)) == 3


@pytest.mark.parametrize("mishap", MISHAPS)
def test_cam_falls_back_to_the_built_in_handler(mishap, folder):
    cause = mishap(folder)
    result = cam("--list", "-c1", "-C3", handler=preloading(folder))

    assert listed_ids(result.stdout) == [BACK, FRONT]
    assert result.stdout.count("seq:") == 3
    [line] = our_lines(result.stderr)
    assert cause in line


@pytest.mark.parametrize("mishap", [other_libcamera, adapter_removed])
def test_the_built_in_handler_is_no_fallback_behind_a_translating_iommu(mishap, folder):
    cause = mishap(folder)
    result = cam("--list", handler=preloading(folder), machine=BEHIND_IOMMU, status=None)

    assert result.returncode > 0 and not listed_ids(result.stdout)
    [line] = our_lines(result.stderr)
    assert cause in line and "iommu=pt" in line

    overridden = [*preloading(folder), "env", "IPU3CAM_IGNORE_IOMMU=1"]
    assert listed_ids(cam("--list", handler=overridden, machine=BEHIND_IOMMU).stdout)


def test_pipewire_outlives_a_libcamera_that_may_not_start(folder):
    other_libcamera(folder)
    with Session() as session:
        session.start_bus()
        session.start_pipewire({unit: [f"LD_PRELOAD={folder / LOADER.name}"] for unit in UNITS},
                               *BEHIND_IOMMU)

        session.wait_for(lambda: "iommu=pt" in session.log("wireplumber"), "the refusal")
        assert not session.camera_nodes()
        session.assert_clean_end()


def test_several_camera_managers_log_one_line(folder, tmp_path):
    other_libcamera(folder)
    result = run(*sim("--pixels", "off"), *preloading(folder), sys.executable,
                 Path(__file__).with_name("gst_states.py"), 2, 1, tmp_path / "frame",
                 env={"GST_REGISTRY": str(tmp_path / "registry.bin")})
    assert result.stderr.count("libcamera v") == 2
    assert len(our_lines(result.stderr)) == 1


@pytest.mark.parametrize("mishap", [other_libcamera, adapter_removed, package_removed])
def test_pipewire_falls_back_to_the_built_in_handler(mishap, folder):
    mishap(folder)
    with Session() as session:
        session.start_bus()
        session.start_pipewire({unit: [f"LD_PRELOAD={folder / LOADER.name}"] for unit in UNITS},
                               "--pixels", "off")

        assert set(session.wait_for_cameras(FRONT, BACK)) == {FRONT, BACK}
        assert [len(our_lines(session.log(unit))) for unit in UNITS] == [1, 1]


def test_pipewire_starts_without_libcamera(folder):
    # An empty file that is found first makes libcamera as unloadable as removing it would.
    for name in needed_libraries(adapter_in(folder)):
        if name.startswith("libcamera"):
            (folder / name).touch()

    with Session() as session:
        session.start_bus()
        session.start_pipewire({unit: [*environment, f"LD_LIBRARY_PATH={folder}"]
                                for unit, environment in session.enable().items()})

        # WirePlumber makes this once it has come to routing sound.
        session.wait_for(lambda: "route-settings" in session.run("pw-cli", "ls", "Metadata"),
                         "WirePlumber")
        session.wait_for(lambda: "libcamera not supported" in session.log("wireplumber"),
                         "WirePlumber to miss libcamera")
        assert [our_lines(session.log(unit)) for unit in UNITS] == [[], []]
        session.assert_all_running()
