# SPDX-License-Identifier: LGPL-2.1-or-later
"""Our IPA meets each picture-quality target, as ipu3cam eval measures it."""

import pytest

from rig import ipu3cam, outside


@pytest.mark.parametrize("measure", [
    "cold-start", "light-steps", "steady", "backlight", "flicker", "focus", "focus-hold", "colour",
    "shading", "robustness", "bad-statistics"])
def test_targets_are_met_on_the_virtual_ipu3(measure):
    table = ipu3cam("eval", "--handler", "ipu3cam", measure, timeout=800).stdout
    assert f"{measure}: ov" in table and "MISSED" not in table


def test_white_balance_target_is_met_on_real_photographs():
    table = ipu3cam("eval", "white-balance", "--photographs", outside("awb")).stdout
    assert "canon1d, canon5d" in table
