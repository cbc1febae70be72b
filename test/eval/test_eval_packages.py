# SPDX-License-Identifier: LGPL-2.1-or-later
"""The installed commands cannot read utils/dev/packages, so they name a few packages themselves."""

import sys

import pytest

from rig import SOURCE

sys.path.insert(0, str(SOURCE / "utils"))
from eval.packages import advice  # noqa: E402


@pytest.mark.parametrize("manager, column", [("apt", 1), ("dnf", 3), ("pacman", 4)])
def test_the_advice_names_the_packages_of_the_table(tmp_path, monkeypatch, manager, column):
    rows = [line.split() for line in (SOURCE / "utils/dev/packages").read_text().splitlines()]
    listed = {row[column] for row in rows if row and "python" in row[0].split(",")} - {"-"}
    (tmp_path / manager).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))

    text = advice(["numpy", "scipy", "cv2", "matplotlib", "tifffile", "yaml"])
    assert set(text.partition(f"sudo {manager} ")[2].split()[1:]) == listed
