# SPDX-License-Identifier: LGPL-2.1-or-later
"""Which camera utils/demo uses. A stand-in takes the place of the command."""

import pytest

from rig import run
from stand_ins import write

COMMAND = """#!/bin/sh
case $1 in
sim) shift 2; VIRTUAL=1 exec "$@" ;;
list) [ -n "$VIRTUAL" ] || {list}; echo '1: ov5693, front (LNK1)' ;;
run) [ -n "$VIRTUAL" ] || {cam}; for last; do :; done; echo "${{VIRTUAL:-0}}" >"${{last#*=}}" ;;
convert) cp "$4" "$5" ;;
esac
"""


@pytest.mark.parametrize("listing, cam, virtual", [
    ("true", "true", False), ("exit 1", "true", True), ("true", "exit 1", True),
    ("true", "exit 0", True)], ids=["working", "absent", "cam-fails", "no-frames"])
def test_the_virtual_camera_stands_in_for_one_that_gives_no_picture(system, listing, cam, virtual):
    system = system("debian")
    write(system.checkout / "utils/build", "#!/bin/sh\n")
    write(system.checkout / "build/ipu3cam", COMMAND.format(list=listing, cam=cam)).chmod(0o755)

    result = run(system.checkout / "utils/demo", env=system.env)

    assert (system.checkout / "build/demo.png").read_text() == f"{virtual:d}\n"
    assert ("virtual" in result.stdout.splitlines()[-1]) == virtual
