# SPDX-License-Identifier: LGPL-2.1-or-later
"""That the benchmark runs and prints every row. No speed is asserted."""

import re
import sys

import numpy as np
from rig import SOURCE, run

sys.path.insert(0, str(SOURCE / "utils"))
from comparison.slices import steady_totals  # noqa: E402
from comparison.table import Row, Samples, row_text  # noqa: E402

COMPARE = [sys.executable, "-B", SOURCE / "test/benchmarks/compare.py"]

# The start of each row, and how many figures it has at least.
ROWS = {
    "CPU a frame at 720p, still scene": 5,
    "still scene: standing in for the drivers": 3,
    "still scene: without that stand-in": 5,
    "CPU a frame at 720p, changing scene": 5,
    "CPU a frame at 720p, still, faces off": 5,
    "CPU a frame at 720p, changing, faces off": 5,
    "CPU a frame at 720p, no face in view": 5,
    "CPU a frame at 720p, a face in view": 5,
    "End of frame to completed request": 5,
    "validate()": 5,
    "Heap allocations a frame, in the library and IPA": 1,
    "Pictures mapped for the CPU": 3,
    "Round trips to the worker a frame": 3,
    "System calls a frame": 5,
    "Wake-ups a frame": 5,
    "Stopped camera: wake-ups": 3,
    "Stopped camera: workers": 3,
    "Start to a well exposed frame": 2,
    "400 lux, in the light of the last run": 1,
    "400 lux, the frame delivered": 1,
    "Resident memory": 5,
    "over the built-in's": 1,
    "growth at ten times the run length": 1,
    "13 megapixels over 720p": 2,
    "IPA alone, steady scene": 1,
    "steady scene: 99th percentile": 1,
    "over memcpy() of the output": 1,
    "Planner": 1,
}


def figures(output, start):
    line = next(line for line in output.splitlines() if line.strip().startswith(start))
    return re.findall(r"(?<=  )(?:-?\d+\.?\d*|never)(?=  |$)", line)


def test_every_row_is_printed():
    # All but "sim", which renders 300 frames in real time.
    measures = ["cpu", "counts", "start", "memory", "size", "ipa", "unpack", "planner"]
    result = run(*COMPARE, "--rounds", 1, "--frames", 8, *measures, status=None, timeout=800)

    assert result.returncode == (3 if "MISSED" in result.stdout else 0), result.stderr
    for start, count in ROWS.items():
        assert len(figures(result.stdout, start)) >= count, f"{start}\n{result.stdout}"

    # These are counts, which no load can change.
    for start in ("Heap allocations a frame, in the library", "Pictures mapped",
                  "Stopped camera: wake-ups", "Stopped camera: workers"):
        assert float(figures(result.stdout, start)[0]) == 0, result.stdout


def test_a_slow_spell_is_left_out_but_uneven_work_is_kept():
    work = np.array([1.0, 1.0, 9.0, 1.0])
    rounds = [work * [4, 4, 1, 1], work * [1, 1, 4, 4], work * 4, work * 1.25]

    totals, disturbed = steady_totals(rounds)

    assert totals == [12.25, 13.25, 13.5, 15] and disturbed == 8


def test_a_row_with_replaced_slices_also_gives_its_ratio_as_run():
    samples, row = Samples(), Row("CPU")
    for ours in [1, 1], [1, 5], [5, 1]:
        samples.add_slices(row, "ipu3cam", np.array(ours, float))
        samples.add_slices(row, "built-in", np.array([2.0, 2.0]))

    assert samples.ratio(row, "built-in") == 0.5
    assert row_text(samples, row).endswith(
        "(slices replaced: ipu3cam 2 of 6; 1.50x built-in as run)")


def test_a_mistake_is_named():
    assert "no measure 'speed'" in run(*COMPARE, "speed", status=2).stderr
    assert "no measure 'age' with these options" in run(*COMPARE, "age", status=2).stderr
    assert "no measure 'ipa' with" in run(*COMPARE, "--current", "ipa", status=2).stderr
    assert "at least 1" in run(*COMPARE, "--rounds", 0, status=2).stderr


def test_help_builds_nothing():
    result = run(SOURCE / "utils/benchmark", "--help")

    assert "unpack" in result.stdout and not result.stderr
