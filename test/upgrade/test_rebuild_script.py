# SPDX-License-Identifier: LGPL-2.1-or-later
"""How "ipu3cam rebuild" ends, with stand-ins for the build and the trial.

test_across_versions.py runs the real ones.
"""

import os
import shutil

import pytest

from clients import LIBCAMERA
from rig import SOURCE, run

FRAMES = "for frame in $(seq {}); do echo ' seq: '; done"
STAND_INS = {
    "cam": "",
    "ninja": "",
    "meson": '[ "$1" = install ] || exit 0\n'
             'mkdir -p "$6/ipu3cam/rebuilt"; echo new >"$6/ipu3cam/rebuilt/adapter-v1.so"',
    "ipu3cam": f"echo IPU3Cam; {FRAMES.format(10)}",
}


class Installation:
    def __init__(self, folder):
        self.folder = folder
        self.rebuilt = folder / "lib/ipu3cam/rebuilt"
        for name in "adapter", "bin", "tmp", "lib/ipu3cam", "source/include/libcamera/internal":
            (folder / name).mkdir(parents=True)
        shutil.copy(SOURCE / "src/pipeline/ipu3/libcamera/rebuild/rebuild", folder / "adapter")
        (folder / "scripts").symlink_to(SOURCE / "utils/dev")
        (folder / "lib/ipu3cam/loader.so").touch()
        (folder / "source/meson.build").write_text("version : '{}.{}.{}'\n".format(*LIBCAMERA))
        for name, script in STAND_INS.items():
            self.stand_in(name, script)

    def stand_in(self, name, script):
        (self.folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / "bin" / name).chmod(0o755)

    def rebuild(self, status):
        """A stand-in finds the script's process in $REBUILD. No package is installed."""
        folder = self.folder
        result = run("env", "--default-signal", "sh", "-c", 'REBUILD=$$ exec sh "$@"', "sh",
                     folder / "adapter/rebuild", folder / "bin/ipu3cam",
                     folder / "lib/ipu3cam/loader.so", status=status, cwd=folder,
                     env={"PATH": f"{folder}/bin:{os.environ['PATH']}", "TMPDIR": f"{folder}/tmp",
                          "IPU3CAM_OS_RELEASE": os.devnull, "LIBCAMERA_SOURCE": "source"})
        assert not list((folder / "tmp").iterdir())
        return result

    def assert_fails_and_changes_nothing(self, cause):
        last_line = self.rebuild(status=1).stderr.splitlines()[-1]
        assert cause in last_line and "ipu3cam is as it was" in last_line
        assert not self.rebuilt.exists()


@pytest.fixture
def installation(tmp_path):
    return Installation(tmp_path)


@pytest.mark.parametrize("signal", ["HUP", "INT", "QUIT", "PIPE", "TERM"])
def test_a_signal_during_the_build_leaves_nothing(installation, signal):
    installation.stand_in("ninja", f"kill -{signal} $REBUILD")
    installation.assert_fails_and_changes_nothing("interrupted")


@pytest.mark.parametrize("signal", ["HUP", "INT", "QUIT", "TERM"])
def test_a_signal_before_the_rename_leaves_nothing(installation, signal):
    installation.stand_in("sync", f"kill -{signal} $REBUILD $PPID")
    installation.assert_fails_and_changes_nothing("interrupted")


def test_a_signal_that_comes_too_late_does_not_deny_the_new_adapter(installation):
    installation.stand_in("sync", "kill -TERM $REBUILD")
    result = installation.rebuild(status=0)

    assert "Installed" in result.stdout and "as it was" not in result.stderr
    assert [path.name for path in installation.rebuilt.iterdir()] == ["adapter-v1.so"]


def test_a_failed_write_keeps_the_earlier_adapter(installation):
    installation.rebuilt.mkdir()
    (installation.rebuilt / "adapter-v1.so").write_text("old")
    installation.stand_in("sync", "exit 1")

    assert "cannot write" in installation.rebuild(status=1).stderr
    assert [path.read_text() for path in installation.rebuilt.iterdir()] == ["old"]


@pytest.mark.parametrize("trial", [FRAMES.format(10), f"echo IPU3Cam; {FRAMES.format(9)}"],
                         ids=["the built-in handler's frames", "too few frames"])
def test_a_trial_that_ends_well_must_also_have_our_frames(installation, trial):
    installation.stand_in("ipu3cam", trial)
    installation.assert_fails_and_changes_nothing("gives no frames")


@pytest.mark.parametrize("untried", ["exit 1", "echo 'ipu3cam: built for another'"],
                         ids=["no virtual IPU3", "another libcamera"])
def test_an_adapter_that_failed_the_layout_check_must_pass_its_trial(installation, untried):
    overruled = 'mkdir -p "$2/abi"; echo "These classes differ: Timer" >"$2/abi/layout-checked"'
    installation.stand_in("ninja", overruled)
    installation.stand_in("ipu3cam", untried)
    installation.assert_fails_and_changes_nothing("cannot be tried")

    installation.stand_in("ninja", "")
    assert "untried" in installation.rebuild(status=0).stdout

    installation.stand_in("ninja", overruled)
    installation.stand_in("ipu3cam", STAND_INS["ipu3cam"])
    result = installation.rebuild(status=0)
    assert "Timer" in result.stderr and "Installed" in result.stdout
