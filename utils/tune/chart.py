# SPDX-License-Identifier: LGPL-2.1-or-later
"""A colour matrix and a white point, from a shot of a ColorChecker Classic."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from eval.colorimetry import CHART, ciede2000, linear_to_lab, luminance

from .command import Refusal
from .finder import PATCHES, Location, locate
from .lights import Light, Sighting, locus_of
from .shot import CODES, Shot, to_rgb
from .tuning import BY_KELVIN, Tuning, rounded

GREYS = slice(18, 24)
MIDDLE_GREYS = slice(19, 22)
WHITE = 18

LOWEST_WHITE = 0.1  # of full scale
MAX_CLIPPED_SHARE = 0.02
MAX_FLARE = 0.06  # of white
MAX_PATCH_SLOPE = 0.1
MAX_LIGHT_SLOPE = 0.4
MAX_MEAN_ERROR = 6
MAX_COEFFICIENT = 3.9
WHITE_LIMITS = (0.125, 8)

ADVICE = ("Light it evenly from a distance, free of shadows, and tilt it away from any reflection. "
          "A lamp that flickers needs to be dimmer or further away")

CHART_LAB = linear_to_lab(CHART)
# From -0.5 to 0.5 across and down the chart.
PLACES = PATCHES / PATCHES.max(0) - 0.5


@dataclass(eq=False)
class Chart(Sighting):
    location: Location
    matrix: np.ndarray


def find(shot: Shot) -> Location:
    location = locate(shot)
    if location:
        return location
    if shot.clipped(1, 1).item() > 0.1:
        raise Refusal("no chart can be made out, and much of it is clipped. Use less light or a "
                      "shorter exposure")
    if np.ptp(shot.channels(64, 48)[..., 1]) < LOWEST_WHITE * CODES / 2:
        raise Refusal("no chart can be made out, and it is too dark or too plain. Show a "
                      "ColorChecker, with more light or a longer exposure")
    raise Refusal("no ColorChecker was found in it. Show all 24 patches, in focus, across about a "
                  "third of the picture. If a file does show that, check its Bayer --order")


def raw_patches(shot: Shot, location: Location) -> np.ndarray:
    """R, Gr, Gb and B, with the black level still in."""
    return location.colours(shot.channels(*shot.working_size))


def corrected_patches(shot: Shot, location: Location, tuning: Tuning, kelvin: float) -> np.ndarray:
    x, y = ((location.place(PATCHES) + 0.5) / shot.working_size).T
    return (to_rgb(raw_patches(shot, location) - tuning.black(shot))
            * tuning.shading(shot, x, y, kelvin))


def grey_line(patches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each colour, the signal of a perfect white, and the offset that a perfect black has."""
    slopes, offsets = zip(*(np.polyfit(true, seen, 1, w=true ** -0.75)
                            for true, seen in zip(CHART[GREYS].T, patches[GREYS].T)))
    return np.array(slopes), np.array(offsets)


def estimate_black(shot: Shot) -> float:
    """Of the greys' offset, the black level is the same in all colours, and flare is white."""
    slopes, offsets = grey_line(to_rgb(raw_patches(shot, find(shot))))
    darkest = shot.channels(128, 96).min()
    return float(np.clip(np.polyfit(slopes, offsets, 1)[1], 0.75 * darkest, darkest))


def check_exposure(shot: Shot, location: Location, tuning: Tuning) -> None:
    clipped = location.sample(shot.clipped(*shot.working_size)).mean((1, 2)) > MAX_CLIPPED_SHARE
    if clipped.any():
        raise Refusal(f"the chart is clipped in {clipped.sum()} of its patches. Use less light or "
                      "a shorter exposure")
    level = (raw_patches(shot, location)[WHITE] - tuning.black(shot)).max() / CODES
    if level < LOWEST_WHITE:
        raise Refusal(f"the chart is too dark: its white is at {max(level, 0):.0%} of full scale. "
                      "Use more light or a longer exposure, for about 70%")


def check_patches_are_plain(shot: Shot, location: Location, tuning: Tuning) -> None:
    """The edge of a shadow, or a reflection, shows within a patch."""
    picture = shot.channels(*shot.working_size).mean(-1) - tuning.black(shot).mean()
    ninths = location.sample(picture, count=12).reshape(24, 3, 4, 3, 4).mean((2, 4))
    levels = ninths.mean((1, 2))
    slopes = ninths.std((1, 2)) / (levels.clip(0) + 0.1 * levels[WHITE])
    if slopes.max() > MAX_PATCH_SLOPE:
        raise Refusal(f"the chart is uneven: patch {slopes.argmax() + 1} has a shadow, a "
                      f"reflection or something in front of it. {ADVICE}")


def errors(linear: np.ndarray) -> np.ndarray:
    return ciede2000(linear_to_lab(linear), CHART_LAB)


def fit_matrix(balanced: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Also returns the mean error, and the slope of the light, which is fitted and taken out."""
    def matrix_of(unknowns: np.ndarray) -> np.ndarray:
        matrix = np.zeros((3, 3))
        matrix[~np.eye(3, dtype=bool)] = unknowns[:6]
        return matrix + np.diag(1 - matrix.sum(1))

    def errors_of(unknowns: np.ndarray) -> np.ndarray:
        light = np.exp(unknowns[6] + PLACES @ unknowns[7:])
        return errors(balanced / light[:, None] @ matrix_of(unknowns).T)

    best = minimize(lambda unknowns: (errors_of(unknowns) ** 2).mean(), np.zeros(9),
                    method="L-BFGS-B", bounds=[(-3, 3)] * 9, options={"ftol": 1e-6}).x
    return matrix_of(best), errors_of(best).mean(), np.expm1(np.hypot(*best[7:]))


def white_of(patches: np.ndarray) -> np.ndarray:
    grey = (patches[MIDDLE_GREYS] / CHART[MIDDLE_GREYS]).mean(0).clip(1e-3)
    return (grey[::2] / grey[1]).clip(*WHITE_LIMITS)


def measure(shot: Shot, tuning: Tuning) -> Chart:
    location = find(shot)
    check_exposure(shot, location, tuning)
    check_patches_are_plain(shot, location, tuning)

    kelvin = shot.details.kelvin or locus_of(tuning).kelvin_of(
        white_of(corrected_patches(shot, location, tuning, 5000)))
    patches = corrected_patches(shot, location, tuning, kelvin)
    slopes, offsets = grey_line(patches)
    if slopes.min() <= 0 or offsets[1] > MAX_FLARE * slopes[1]:
        raise Refusal("the chart is washed out by glare, or the black level is wrong. Keep lamps "
                      "and windows out of the picture, tilt the chart away from any reflection, "
                      "and add a dark shot")

    white = white_of(patches - offsets)
    matrix, error, slope = fit_matrix((patches - offsets) / (slopes[1] * np.insert(white, 1, 1)))
    if slope > MAX_LIGHT_SLOPE:
        raise Refusal(f"the chart is uneven: one side is {slope:.0%} brighter than the other. "
                      f"{ADVICE}")
    if error > MAX_MEAN_ERROR or abs(matrix).max() > MAX_COEFFICIENT:
        raise Refusal(f"no matrix fits the chart (mean CIEDE2000 {error:.1f}). It may be uneven, "
                      f"or in coloured light. {ADVICE}")
    return Chart(shot, white, location, matrix)


def render(chart: Chart, tuning: Tuning, kelvin: float) -> np.ndarray:
    """The patches as a tuning shows them, given the right white balance and exposure."""
    patches = corrected_patches(chart.shot, chart.location, tuning, kelvin)
    linear = patches / np.insert(white_of(patches), 1, 1) @ tuning.matrix(kelvin).T
    return linear * luminance(CHART[MIDDLE_GREYS]).sum() / luminance(linear[MIDDLE_GREYS]).sum()


def charts_in(light: Light) -> list[Chart]:
    return [each for each in light.sightings if isinstance(each, Chart)]


def merge(tuning: Tuning, lights: list[Light]) -> Tuning:
    matrices = [{"kelvin": light.kelvin,
                 "matrix": rounded(np.mean([chart.matrix for chart in charts_in(light)], 0), 4)}
                for light in lights if charts_in(light)]
    if not matrices:
        return tuning
    return tuning.with_measured("colour_matrix", "matrices", matrices, BY_KELVIN)
