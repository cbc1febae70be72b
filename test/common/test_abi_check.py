# SPDX-License-Identifier: LGPL-2.1-or-later
"""The ABI check tells a compatible change from a break, on a small library of its own."""

import shutil
import sys

import pytest
from rig import SOURCE, run

HEADER = """
#define IPU3CAM_MAX_THINGS 4
enum ipu3cam_kind { IPU3CAM_PLAIN, IPU3CAM_FANCY };
struct ipu3cam_fixed { int kind; int reserved[3]; };
struct ipu3cam_sized { unsigned struct_size; float gain; struct ipu3cam_fixed fixed; };
int ipu3cam_use(struct ipu3cam_sized *sized) { return 0; }
"""

pytestmark = pytest.mark.skipif(not shutil.which("abidw"), reason="abigail-tools is absent")


def check(folder, header, *options, status=0):
    path = folder / "ipu3cam/api.h"
    path.parent.mkdir(exist_ok=True)
    path.write_text(header)
    run("cc", "-shared", "-fPIC", "-x", "c", path, "-o", folder / "lib.so")
    return run(sys.executable, SOURCE / "utils/dev/abi.py", "--headers", path.parent, "--library",
               folder / "lib.so", "--baseline", folder / "baseline", *options, status=status)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("abi")
    check(folder, HEADER, "--update")
    assert str(folder) not in (folder / "baseline").read_text()
    return folder


def test_additions_pass(released):
    header = (HEADER.replace("fixed; }", "fixed; int more; }")
              .replace("int reserved[3]", "int extra; int reserved[2]")
              .replace("FANCY", "FANCY, IPU3CAM_NEW") + "void ipu3cam_new(void) {}")
    assert "adds 4" in check(released, header).stdout


@pytest.mark.parametrize("old, new, message", [
    ("float gain", "int gain", "ipu3cam_sized.gain was float at 4, and is now int at 4"),
    ("float gain", "int early; float gain", "ipu3cam_sized.fixed was"),
    ("reserved[3]", "reserved[4]", "ipu3cam_fixed size was 16, and is now 20"),
    ("IPU3CAM_FANCY", "IPU3CAM_NEW, IPU3CAM_FANCY", "IPU3CAM_FANCY was 1, and is now 2"),
    ("THINGS 4", "THINGS 5", "IPU3CAM_MAX_THINGS was 4"),
    ("*sized)", "*sized, int flags)", "is now int(ipu3cam_sized*, int)"),
    ("ipu3cam_use", "ipu3cam_take", "ipu3cam_use@ has gone"),
])
def test_a_break_is_named(released, old, new, message):
    assert message in check(released, HEADER.replace(old, new), status=1).stderr
