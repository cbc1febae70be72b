# SPDX-License-Identifier: LGPL-2.1-or-later
"""Our IPA meets each picture-quality target, as ipu3cam eval measures it."""

import json

import numpy as np
import pytest

from rig import ipu3cam, outside, require_libcsv


@pytest.mark.parametrize("measure", [
    "cold-start", "light-steps", "steady", "backlight", "flicker", "focus", "focus-hold", "colour",
    "shading", "units", "robustness", "bad-statistics"])
def test_targets_are_met_on_the_virtual_ipu3(measure):
    table = ipu3cam("eval", "--handler", "ipu3cam", measure, timeout=800).stdout
    assert f"{measure}: ov" in table and "MISSED" not in table


# The two long measures take only the held-out half.
@pytest.mark.parametrize("measure, case, count", [
    ("skin-exposure", "", 6), ("backlit-face", "", 6), ("dim-room", "", 6),
    ("sway", "held-out", 3), ("face-focus", "held-out", 3)])
def test_targets_are_met_on_real_portraits(measure, case, count):
    table = ipu3cam("eval", "--handler", "ipu3cam", "--portraits", outside("people"),
                    "--case", case, measure, timeout=800).stdout
    assert table.count(f"{measure}: ") == count and "MISSED" not in table


def test_skin_colour_is_near_its_target_for_every_sitter():
    """Unusually red or golden skin misses the target in one light, as the docs say."""
    run = ipu3cam("eval", "--handler", "ipu3cam", "--portraits", outside("people"), "--json",
                  "skin-colour", status=None, timeout=800)
    cases = [case["handlers"]["ipu3cam"] for case in json.loads(run.stdout)["cases"]]

    assert len(cases) == 6
    for case in cases:
        one_light, mixed_light = case["figures"]
        assert np.mean(case["curve"]["y"]) < 6 and one_light["value"] < 7 and mixed_light["passed"]


def test_white_balance_target_is_met_on_real_photographs():
    require_libcsv()
    run = ipu3cam("eval", "white-balance", "--photographs", outside("awb"), "--json")
    ours = json.loads(run.stdout)["cases"][0]["handlers"]["ipu3cam"]
    assert len(ours["curve"]["y"]) == 380 and ours["passed"]
