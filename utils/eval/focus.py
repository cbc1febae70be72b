# SPDX-License-Identifier: LGPL-2.1-or-later
"""Autofocus, judged against the same stream filmed without any defocus."""

from dataclasses import replace
from functools import partial

import numpy as np

from .capture import BACK, BUILT_IN, HEIGHT, OURS, WIDTH, Frame, Rig, Step, Take
from .results import Case, Curve, Measure, Outcome, Target
from .series import count_dips, final_value, good_from

SHARP_PERCENT = 97
FOCUSED = Target("97% of peak sharpness at", "frame", highest=20)
SHARPNESS = Target("final sharpness", "% of peak", lowest=SHARP_PERCENT)
RESCANS = Target("rescans, as dips in sharpness", "", highest=0)

STEADY_FRAMES = 1000
SEARCH_FRAMES = {OURS: 40, BUILT_IN: 300}


def sharpness(frame: Frame) -> float:
    """The gradient energy of the middle of the picture, over its brightness squared."""
    luma = frame.luma(slice(HEIGHT // 3, 2 * HEIGHT // 3), slice(WIDTH // 3, 2 * WIDTH // 3))
    across, down = luma[:, 2:] - luma[:, :-2], luma[2:] - luma[:-2]
    return float(((across ** 2).mean() + (down ** 2).mean()) / max(float(luma.mean()), 1) ** 2)


def film_against_peak(rig: Rig, take: Take,
                      peak_frames: int) -> tuple[np.ndarray, np.ndarray, Outcome]:
    """Frame numbers, and each frame's sharpness in percent. The peak's last value holds on."""
    footage = rig.film(take, sharpness)
    peak = rig.film(replace(take, frames=peak_frames, steps=[*take.steps, {"defocus": 0}]),
                    sharpness)
    numbers = footage.numbers()
    peaks = np.interp(numbers, peak.numbers(), peak.values,
                      right=final_value(np.array(peak.values)))
    percents = 100 * np.array(footage.values) / np.maximum(peaks, 1e-9)
    curve = Curve("frame", "sharpness, % of peak", numbers.tolist(), percents.tolist())
    return numbers, percents, Outcome({SHARPNESS: final_value(percents)}, curve, footage.last.rgb())


def first_focus(scene: str, distance_m: float, rig: Rig) -> Outcome:
    take = Take(BACK, SEARCH_FRAMES[rig.handler], [{"scene": scene, "distance": distance_m}])
    numbers, percents, outcome = film_against_peak(rig, take, take.frames)
    outcome.values[FOCUSED] = good_from(numbers, percents >= SHARP_PERCENT)
    return outcome


def count_rescans(percents: np.ndarray) -> int:
    return count_dips(percents, float(np.median(percents)) * SHARP_PERCENT / 100)


def steady_focus(rig: Rig) -> Outcome:
    search = SEARCH_FRAMES[rig.handler]
    take = Take(BACK, search + STEADY_FRAMES, [{"scene": "focus", "distance": 0.3}])
    _, percents, outcome = film_against_peak(rig, take, 2 * search)
    outcome.values[RESCANS] = count_rescans(percents[search:])
    return outcome


def light_change(rig: Rig) -> Outcome:
    search = SEARCH_FRAMES[rig.handler]
    steps: list[Step] = [{"scene": "focus", "distance": 0.3, "lux": 200},
                         {"frame": search + 10, "lux": 1600}, {"frame": search + 50, "lux": 200}]
    take = Take(BACK, search + 90, steps)
    _, percents, outcome = film_against_peak(rig, take, take.frames)
    outcome.values[RESCANS] = count_rescans(percents[search:])
    return outcome


FOCUS = Measure(
    "focus",
    [Case(f"{BACK}, {scene} at {distance_m:g} m", partial(first_focus, scene, distance_m))
     for scene, distance_m in (("focus", 0.15), ("chart", 0.4), ("focus", 3))])

FOCUS_HOLD = Measure(
    "focus-hold",
    [Case(f"{BACK}, {STEADY_FRAMES} steady frames", steady_focus),
     Case(f"{BACK}, light changes eightfold", light_change)])
