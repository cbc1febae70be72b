# SPDX-License-Identifier: LGPL-2.1-or-later
"""Whether the virtual IPU3 holds the sensor's rate in real time, from 2592x1944 to 1280x720."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

FRAMES = 300


def measure(ipu3cam, *options):
    # The shell ends by printing its parent's CPU time, which is the server's alone.
    script = f"cam -c1 -C{FRAMES} -s width=1280,height=720 >/dev/null 2>&1; cat /proc/$PPID/stat"
    with tempfile.TemporaryDirectory() as trace:
        stat = subprocess.check_output([ipu3cam, "sim", "--machine", "guide", "--trace", trace,
                                        *options, "--", "sh", "-c", script], text=True)
        frames = [json.loads(line) for line in Path(trace, "frames.jsonl").read_text().splitlines()]

    ticks = sum(map(int, stat.rsplit(")", 1)[1].split()[11:13]))
    return frames, 1000 * ticks / os.sysconf("SC_CLK_TCK") / FRAMES


def main(ipu3cam):
    frames, cpu_ms = measure(ipu3cam)
    captured = [frame for frame in frames if frame["fate"] == "captured"]
    rate = (len(captured) - 1) * 1e9 / (captured[-1]["end_ns"] - captured[0]["end_ns"])
    print(f"real time: {rate:.2f} of {1e9 / frames[-1]['duration_ns']:.2f} frames a second, "
          f"{sum(frame['fate'] == 'late' for frame in frames)} late, "
          f"{cpu_ms:.1f} ms of server CPU a frame")

    _, cpu_ms = measure(ipu3cam, "--clock", "stepped", "--pixels", "off")
    print(f"stepped, without pixels: {cpu_ms:.2f} ms of server CPU a frame")


if __name__ == "__main__":
    main(sys.argv[1])
