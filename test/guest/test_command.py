# SPDX-License-Identifier: LGPL-2.1-or-later
"""The command "ipu3cam guest", and what keeps its GPL parts apart."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from guests import CLIENT_FOLDER, require
from rig import BUILD, IPU3CAM, SOURCE, ipu3cam, json_lines, run

GPL_FOLDERS = ["utils/guest/module", "utils/guest/qemu"]

# Nothing here depends on the kernel, and a boot is dear.
pytestmark = pytest.mark.guest(kernels=["6.12"])


def test_the_command_gets_its_streams_folder_and_status(kernel, tmp_path):
    require(kernel)
    (folder := tmp_path / "a b,c").mkdir()
    script = ('cat; uname -r >&2; echo "$WORD${IPU3CAM_STATE_DIR-unset}" >kept; '
              "echo lost >../lost; exit 3")

    result = ipu3cam("guest", "--", "sh", "-c", script, input="typed\n", cwd=folder, status=3,
                     env={"WORD": "'é'", "IPU3CAM_STATE_DIR": "the real camera's"})

    assert result.stdout == "typed\n" and result.stderr.startswith("6.12.")
    assert (folder / "kept").read_text() == "'é'\n"
    assert not (tmp_path / "lost").exists()


def test_repeated_signals_keep_the_commands_frames_and_leave_no_litter(kernel, tmp_path):
    require(kernel)
    command = [IPU3CAM, "guest", "--machine", "small", "--pixels", "off", "--", IPU3CAM, "capture",
               "-s", "320x240", "-n", "1000000", "-o", "a.nv12", "--metadata", "m.jsonl",
               "--progress"]

    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
                          cwd=tmp_path, env={**os.environ, "TMPDIR": str(tmp_path)}) as process:
        next(line for line in process.stderr if "frame 3 of" in line)
        for _ in range(2):
            process.terminate()
            time.sleep(0.01)
        process.communicate()

    assert process.returncode == 128 + signal.SIGTERM
    assert sorted(os.listdir(tmp_path)) == ["a.nv12", "m.jsonl"]
    frames = len(json_lines(tmp_path / "m.jsonl"))
    assert frames >= 3 and (tmp_path / "a.nv12").stat().st_size == frames * 320 * 240 * 3 // 2


def test_a_frame_of_the_wrong_length_fails_the_run(kernel, tmp_path):
    require(kernel)
    result = ipu3cam("guest", "--pixels", "off", "--", sys.executable, "-BSc",
                     "import probes; probes.stream_in_a_stale_mode()",
                     env={"PYTHONPATH": f"{Path(__file__).parent}:{CLIENT_FOLDER}"},
                     cwd=tmp_path, status=70)

    assert "hardware fault: a frame of 2592x1944 overruns" in result.stderr
    assert "payload length is" in result.stderr


@pytest.mark.parametrize("options, message", [
    ([], "name a command"),
    (["--kernel", "5.4", "true"], "invalid choice: '5.4'"),
    (["--machine", "odd", "true"], 'emulates no sensor "xy'),
    (["--lux", "dim", "true"], "lux"),
    (["--share", "/", "true"], "other than the root"),
    (["--log", "/dev/null/log", "true"], "cannot write /dev/null/log"),
])
def test_a_mistake_is_named_before_any_boot(kernel, options, message):
    assert message in ipu3cam("guest", *options, status=2).stderr


def test_without_packages_the_suite_is_skipped_visibly(kernel, tmp_path):
    (tmp_path / "apt.conf").write_text(
        'Dir::Etc::sourcelist "/dev/null"; Dir::Etc::sourceparts "/dev/null";\n')
    bare = {"APT_CONFIG": str(tmp_path / "apt.conf"), "XDG_CACHE_HOME": str(tmp_path)}

    reason = ipu3cam("guest", "true", env=bare, status=os.EX_UNAVAILABLE).stderr.strip()
    assert re.search("no Debian archive|is missing; install", reason)

    run(sys.executable, "-m", "pytest", "--junitxml", tmp_path / "results.xml",
        Path(__file__).with_name("test_machines.py"), env=bare, cwd=SOURCE)
    counted = run(sys.executable, SOURCE / "utils/dev/count_results.py", tmp_path, "").stdout
    assert reason in counted
    assert re.search(r"^0 passed, 0 failed, [1-9]\d* skipped$", counted, re.MULTILINE)


def test_gpl_code_stays_apart_and_is_not_installed(kernel):
    sources = [path for folder in ("include", "src", "utils", "test")
               for path in (SOURCE / folder).rglob("*") if path.is_file()]
    gpl = {str(path.parent.relative_to(SOURCE)) for path in sources
           if b"Identifier: GPL" in path.read_bytes().partition(b"\n")[0]}
    assert sorted(gpl) == GPL_FOLDERS
    assert all(f"{folder}/*" in (SOURCE / "debian/copyright").read_text() for folder in gpl)

    installed = json.loads(run("meson", "introspect", "--installed", BUILD).stdout)
    assert installed and not [path for path in installed if "utils/guest" in path]
