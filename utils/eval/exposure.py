# SPDX-License-Identifier: LGPL-2.1-or-later
"""Exposure: convergence, steadiness, backlight, flicker, and all that on other hardware."""

from functools import partial

import numpy as np

from .capture import (BACK, BUILT_IN, FRONT, HEIGHT, OURS, WIDTH, EvalError, Footage, Frame, Rig,
                      Step, Take)
from .results import Case, Curve, Measure, Outcome, Target
from .series import final_value, overshoot_percent, ripple_percent, settling_frame

START = Target("settled at", "frame", highest=8)
OVERSHOOT = Target("overshoot", "%", highest=10)
STEP_UP = Target("8x brighter: settled at", "frame", highest=12)
STEP_DOWN = Target("8x darker: settled at", "frame", highest=12)
RIPPLE = Target("luma ripple", "%", highest=1)
# The drawn skin has an L* of 61. This is half of that; no one level is right for every face.
FACE = Target("face luma", "of 255", lowest=72)
BANDING = Target("banding", "%", highest=1)
# False statistics can look like a real change of light, so some reaction is right.
DARKEST = Target("lowest luma", "of 255", lowest=30)
BRIGHTEST = Target("highest luma", "of 255", highest=220)
AFTERWARDS = Target("luma afterwards", "% of before", 90, 110)
# Without this, an exposure that never moves would meet every other target.
USABLE = Target("final luma", "of 255", 60, 190)

# The built-in IPA needs this long to come to rest; so that it has a final value too.
PHASE_FRAMES = {OURS: 30, BUILT_IN: 120}

# A script counts sensor frames, and cam's numbers start up to this many later.
START_SLACK = 8


def luma_outcome(footage: Footage[float]) -> Outcome:
    curve = Curve("frame", "mean luma", footage.numbers().tolist(), footage.values)
    return Outcome({USABLE: final_value(np.array(footage.values))}, curve, footage.last.rgb())


def add_start(outcome: Outcome, numbers: np.ndarray, lumas: np.ndarray) -> None:
    outcome.values[START] = settling_frame(numbers, lumas)
    outcome.values[OVERSHOOT] = overshoot_percent(lumas)


def cold_start(camera: str, lux: float, rig: Rig) -> Outcome:
    footage = rig.film(Take(camera, PHASE_FRAMES[rig.handler], [{"lux": lux}]), Frame.mean_luma)
    outcome = luma_outcome(footage)
    add_start(outcome, footage.numbers(), np.array(footage.values))
    return outcome


def step_index(footage: Footage[float], frame: int, direction: int) -> int:
    """The first frame that shows a step of the light, which no loop can have foreseen."""
    numbers = footage.numbers()
    changes = direction * np.diff(np.log(np.maximum(footage.values, 1)), prepend=0)
    found = np.flatnonzero((numbers >= frame - START_SLACK) & (numbers <= frame + START_SLACK)
                           & (changes > 0.05))
    if not found.size:
        raise EvalError(f"the change of light at frame {frame} does not show in the pictures")
    return int(found[0])


def light_steps(camera: str, lux: float, options: list[str], whole_run: bool, rig: Rig) -> Outcome:
    phase = PHASE_FRAMES[rig.handler]
    steps: list[Step] = [{"lux": lux}, {"frame": phase, "lux": 8 * lux},
                         {"frame": 2 * phase, "lux": lux}]
    footage = rig.film(Take(camera, 3 * phase + 10, steps, options), Frame.mean_luma)
    numbers, lumas = footage.numbers(), np.array(footage.values)
    up, down = step_index(footage, phase, 1), step_index(footage, 2 * phase, -1)

    outcome = luma_outcome(footage)
    if whole_run:
        add_start(outcome, numbers[:up], lumas[:up])
        outcome.values[RIPPLE] = ripple_percent(lumas[-15:])
    outcome.values[STEP_UP] = settling_frame(numbers[up:down], lumas[up:down])
    outcome.values[STEP_DOWN] = settling_frame(numbers[down:], lumas[down:])
    return outcome


def steady(camera: str, lux: float, rig: Rig) -> Outcome:
    take = Take(camera, PHASE_FRAMES[rig.handler] + 10 + 60, [{"lux": lux}])
    footage = rig.film(take, Frame.mean_luma)
    outcome = luma_outcome(footage)
    outcome.values[RIPPLE] = ripple_percent(np.array(footage.values[-60:]))
    return outcome


def face_luma(frame: Frame) -> float:
    """The skin between the eyes and the nose."""
    return float(frame.luma(slice(int(0.49 * HEIGHT), int(0.53 * HEIGHT)),
                            slice(int(0.44 * WIDTH), int(0.56 * WIDTH))).mean())


def backlight(lux: float, rig: Rig) -> Outcome:
    take = Take(FRONT, PHASE_FRAMES[rig.handler] + 10, [{"scene": "backlit", "lux": lux}])
    footage = rig.film(take, face_luma)
    return Outcome({FACE: final_value(np.array(footage.values))},
                   Curve("frame", "face luma", footage.numbers().tolist(), footage.values),
                   footage.last.rgb())


def strip_lumas(frame: Frame) -> np.ndarray:
    return frame.luma(columns=slice(None, None, 2)).reshape(HEIGHT // 16, -1).mean(1)


def band_profile(strips: np.ndarray, reference: np.ndarray) -> np.ndarray:
    ratio = np.maximum(strips, 1) / np.maximum(reference, 1)
    return ratio / ratio.mean()


def flicker(camera: str, hertz: int, lux: float, rig: Rig) -> Outcome:
    """Bands can stand still, so the reference is the same stream once the light is steady."""
    end = PHASE_FRAMES[rig.handler] + 40
    steps: list[Step] = [{"lux": lux, "flicker": hertz}, {"frame": end, "flicker": 0}]
    footage = rig.film(Take(camera, end + 15, steps), strip_lumas)
    reference = np.mean(footage.values[-4:], axis=0)
    lit = [strips for number, strips in zip(footage.numbers(), footage.values)
           if number < end - START_SLACK]
    bandings = [ripple_percent(band_profile(strips, reference)) for strips in lit]
    return Outcome({USABLE: float(lit[-1].mean()), BANDING: max(bandings[-12:])},
                   Curve("frame", "banding, %", footage.numbers()[:len(lit)].tolist(), bandings))


def bad_statistics(kind: str, rig: Rig) -> Outcome:
    phase = PHASE_FRAMES[rig.handler]
    take = Take(FRONT, phase + 50, [], ["--fault", f"{kind}-stats=20@{phase + 10}"])
    footage = rig.film(take, Frame.mean_luma)
    lumas = np.array(footage.values[phase - 1:])
    outcome = luma_outcome(footage)
    outcome.values[DARKEST] = float(lumas.min())
    outcome.values[BRIGHTEST] = float(lumas.max())
    outcome.values[AFTERWARDS] = 100 * final_value(lumas) / max(float(lumas[0]), 1)
    return outcome


# The machine's own delays are 2 for both exposure and gain.
WRONG_HARDWARE = [
    ["exposure-delay=1"],
    ["gain-delay=1"],
    ["exposure-delay=3", "gain-delay=3"],
    ["exposure-delay=3"],
    ["gamma-spacing=even"],
    ["black-level-bits=10"],
]


def wrong_hardware_case(camera: str, assumptions: list[str]) -> Case:
    options = [word for assumption in assumptions for word in ("--assume", assumption)]
    return Case(f"{camera}, {' '.join(assumptions)}",
                partial(light_steps, camera, 200, options, True))


COLD_START = Measure(
    "cold-start",
    [Case(f"{camera}, {lux} lux", partial(cold_start, camera, lux))
     for camera in (FRONT, BACK) for lux in (10, 100, 1000, 10000)])

LIGHT_STEPS = Measure(
    "light-steps",
    [Case(f"{camera}, {lux} and {8 * lux} lux", partial(light_steps, camera, lux, [], False))
     for camera in (FRONT, BACK) for lux in (50, 1000)])

STEADY = Measure(
    "steady",
    [Case(f"{camera}, {lux} lux", partial(steady, camera, lux))
     for camera, lux in ((FRONT, 150), (BACK, 150), (BACK, 380))])

BACKLIGHT = Measure(
    "backlight",
    [Case(f"{FRONT}, {lux} lux on the face", partial(backlight, lux)) for lux in (100, 1000)])

FLICKER = Measure(
    "flicker",
    [Case(f"{camera}, {hertz} Hz, {lux} lux", partial(flicker, camera, hertz, lux))
     for camera, lux in ((FRONT, 1200), (BACK, 700)) for hertz in (50, 60)])

ROBUSTNESS = Measure(
    "robustness",
    [wrong_hardware_case(FRONT, assumptions) for assumptions in WRONG_HARDWARE]
    + [wrong_hardware_case(BACK, assumptions) for assumptions in WRONG_HARDWARE[:3]])

BAD_STATISTICS = Measure(
    "bad-statistics",
    [Case(f"{FRONT}, {kind}", partial(bad_statistics, kind))
     for kind in ("zero", "saturated", "missing")])
