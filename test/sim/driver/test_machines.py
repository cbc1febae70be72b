# SPDX-License-Identifier: LGPL-2.1-or-later
"""The shipped machines, as programs that we did not write see them."""

import re

import pytest

from rig import run, sim

COMPLIANCE = """
for node in /sys/class/video4linux/v4l-subdev*; do
    grep -q '^ipu3' $node/name || v4l2-compliance -u /dev/${node##*/}
done
"""


@pytest.mark.parametrize("machine, kernel, cameras", [
    ("guide", "6.12", [1]),
    ("surface-go", "6.12", [1, 2]),
    ("surface-go", "6.1", [1, 2]),
    ("soraka", "6.12", [1, 2]),
    ("nautilus", "6.1", [1]),
    ("small", "6.12", [1]),
])
def test_the_built_in_handler_streams(machine, kernel, cameras):
    for camera in cameras:
        result = run(*sim("--machine", machine, "--kernel", kernel, "--pixels", "off"),
                     "cam", f"-c{camera}", "-C8")
        assert result.stdout.count("seq:") == 8


@pytest.mark.parametrize("machine, subdevices, without_events", [
    ("soraka", 3, 0),
    ("pixel-slate", 3, 1),
    ("surface-go", 4, 4),
    ("nautilus", 2, 2),
])
def test_sensors_and_lenses_comply_as_far_as_their_drivers_do(machine, subdevices, without_events):
    report = run(*sim("--machine", machine), "sh", "-c", COMPLIANCE, status=None).stdout

    assert report.count("Total for") == subdevices
    failures = re.findall(r"fail: \S+ (\w+ \w+)", report)
    assert failures == ["subscribe event"] * without_events


def test_a_mistake_in_a_machine_file_stops_the_run(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("version: 1\nbase: guide\ncamera: []\n")

    result = run(*sim("--machine", path), "true", status=2)

    assert f'{path}:3: camera: unknown key; did you mean "cameras"?' in result.stderr
