# SPDX-License-Identifier: LGPL-2.1-or-later
"""The yardsticks themselves, on made-up series and pictures whose answers are known."""

import sys

import numpy as np
import pytest

from rig import SOURCE

sys.path.insert(0, str(SOURCE / "utils"))
from eval import capture, chart, colorimetry, exposure, series  # noqa: E402


# From the test data of Sharma, Wu and Dalal (2005).
@pytest.mark.parametrize("first, second, expected", [
    ((50, 2.6772, -79.7751), (50, 0, -82.7485), 2.0425),
    ((50, 0, 0), (50, -1, 2), 2.3669),
    ((50, 2.5, 0), (73, 25, -18), 27.1492),
    ((50, 2.49, -0.001), (50, -2.49, 0.0011), 7.2195),
    ((60.2574, -34.0099, 36.2677), (60.4626, -34.1751, 39.4387), 1.2644),
])
def test_ciede2000_gives_the_published_answers(first, second, expected):
    assert colorimetry.ciede2000(np.array(first), np.array(second)) == pytest.approx(expected, 1e-4)


def test_settling_counts_dropped_frames_and_late_excursions():
    numbers = np.array([1, 2, 5, 6, 7, 8, 9, 10, 11, 12])
    assert series.settling_frame(numbers, np.array([10, 50] + [100] * 8)) == 5
    assert series.settling_frame(numbers, np.array([100, 100, 100, 80] + [100] * 6)) == 7
    assert series.settling_frame(numbers, np.array([80, 120] * 5)) is None


def test_overshoot_lies_on_the_far_side_of_the_final_value():
    assert series.overshoot_percent(np.array([10, 125] + [100] * 5)) == 25
    assert series.overshoot_percent(np.array([250, 125, 92] + [100] * 5)) == 8


def test_each_dip_counts_once():
    assert series.count_dips(np.array([90, 99, 99, 80, 70, 99]), 97) == 2


def test_bands_are_measured_apart_from_the_scene_and_the_exposure():
    scene = np.linspace(50, 150, 60)
    bands = 1 + 0.02 * np.sin(np.arange(60) * np.pi / 10)
    profile = exposure.band_profile(1.3 * scene * bands, scene)
    assert series.ripple_percent(profile) == pytest.approx(4, 0.01)


def drawn_chart(linear, zoom):
    rgb = np.full((480, 640, 3), 40.0)
    for colour, x, y in zip(linear.clip(0), chart.PATCH_X, chart.PATCH_Y):
        left, top = (int(middle + 640 * zoom * (at - 0.034)) for middle, at in ((320, x), (240, y)))
        side = int(640 * zoom * 0.068)
        rgb[top:top + side, left:left + side] = 255 * (1.055 * colour ** (1 / 2.4) - 0.055).clip(0)
    return rgb


def test_the_chart_is_read_zoomed_mirrored_and_at_any_exposure():
    errors = chart.patch_errors(drawn_chart(0.6 * colorimetry.CHART, 1.4)[:, ::-1])
    assert np.delete(errors, 17).max() < 0.01, "only cyan lies outside sRGB"


def test_a_cast_counts_and_a_blank_picture_is_an_error():
    assert chart.patch_errors(drawn_chart(colorimetry.CHART * [1, 0.85, 0.6], 1)).mean() > 4
    with pytest.raises(capture.EvalError):
        chart.patch_errors(np.full((480, 640, 3), 100.0))


def test_the_worst_corner_is_judged_in_linear_light():
    rgb = np.full((480, 640, 3), 188.0)
    rgb[-40:, -40:] = 137
    assert chart.corner_error_percent(rgb) == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize("handler, yuv", [("ipu3cam", (81, 90, 240)), ("built-in", (57, 100, 245))])
def test_each_handlers_red_decodes_to_red(handler, yuv):
    nv12 = np.full((capture.HEIGHT * 3 // 2, capture.WIDTH), yuv[0], np.uint8)
    nv12[capture.HEIGHT:, 0::2], nv12[capture.HEIGHT:, 1::2] = yuv[1:]
    red, green, blue = capture.Frame(nv12, capture.ENCODINGS[handler]).rgb()[0, 0]
    assert red > 188 and green < 2 and blue < 2
