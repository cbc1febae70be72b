# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lens shading and a white point, from a shot of evenly lit paper."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .command import Refusal
from .lights import Light, Sighting, locus_of
from .shot import CODES, Shot, centres, to_rgb
from .tuning import BY_KELVIN, COLOURS, Tuning, rounded

CELLS = (40, 30)
GRID = (25, 19)
RADIAL_POINTS = 17

# Shares of full scale.
LOWEST_PEAK = 0.15
LOWEST_CORNER = 0.012

MAX_CLIPPED_SHARE = 0.002
MAX_BLOTCH = 0.05
MAX_RISE = 0.08
MAX_GAIN = 16
MAX_TINT_STOPS = 0.6
LEAST_REACH = 0.9

# A slope of the light looks just like a tilt of the lens, and an owner has measured a tilt of 12%.
MAX_SLOPE = 0.2
SUSPECT_SLOPE = 0.08

ADVICE = ("Lay plain white paper flat over the lens, and point it at a window, the sky or an "
          "evenly lit wall")


@dataclass(eq=False)
class Paper(Sighting):
    coefficients: np.ndarray  # of terms(), for the logarithm of each colour; 0 at its peak
    slope: float

    def logarithm(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return terms(x, y, self.shot.active) @ self.coefficients


def terms(x: np.ndarray, y: np.ndarray, active: tuple[int, ...]) -> np.ndarray:
    """A round fall-off in detail, and in broad strokes whatever is not round about it."""
    width, height = np.divide(active, math.hypot(*active))
    x, y = (2 * x - 1) * width, (2 * y - 1) * height
    return np.stack([*(x ** i * y ** j for i in range(4) for j in range(4 - i)),
                     *((x * x + y * y) ** power for power in (2, 3, 4))], -1)


def grid_places() -> list[np.ndarray]:
    return list(np.meshgrid(np.linspace(0, 1, GRID[0]), np.linspace(0, 1, GRID[1])))


def check_exposure(shot: Shot, cells: np.ndarray) -> None:
    clipped = shot.clipped(*CELLS).mean()
    if clipped > MAX_CLIPPED_SHARE:
        raise Refusal(f"{clipped:.1%} of it is clipped. Use less light, a shorter exposure or a "
                      "second sheet of paper")
    if cells.min() < LOWEST_CORNER * CODES and cells.max() > CODES / 2:
        raise Refusal(f"it is uneven: part of it is almost black. {ADVICE}")
    if cells.max() < LOWEST_PEAK * CODES or cells.min() < LOWEST_CORNER * CODES:
        raise Refusal(f"it is too dark: from {max(cells.min(), 0) / CODES:.0%} to "
                      f"{max(cells.max(), 0) / CODES:.0%} of full scale. Use more light or a "
                      "longer exposure, for about 70% in the middle")


def check_view(shot: Shot) -> None:
    if math.hypot(*shot.view[2:]) < LEAST_REACH * math.hypot(*shot.active):
        raise Refusal("its mode does not show the sensor's corners. Use the largest mode")


def measure(shot: Shot, tuning: Tuning) -> Paper:
    cells = to_rgb(shot.channels(*CELLS) - tuning.black(shot))
    check_view(shot)
    check_exposure(shot, cells)

    basis = terms(*shot.on_sensor(*centres(*CELLS)), shot.active)
    coefficients = np.linalg.lstsq(basis.reshape(-1, basis.shape[-1]),
                                   np.log(cells).reshape(-1, 3), rcond=None)[0]
    fitted = basis @ coefficients
    blotch = np.expm1(np.percentile(abs(np.log(cells) - fitted)[..., 1], 99.5))
    if blotch > MAX_BLOTCH:
        raise Refusal(f"it is uneven: shadows, marks or the bands of a flickering lamp reach "
                      f"{blotch:.0%}. {ADVICE}")

    peak = fitted.max((0, 1))
    coefficients[0] -= peak
    left, right, top, bottom, middle = terms(
        np.array([0, 1, 0.5, 0.5, 0.5]), np.array([0.5, 0.5, 0, 1, 0.5]),
        shot.active) @ coefficients[:, 1]
    paper = Paper(shot, np.exp(peak[::2] - peak[1]), coefficients,
                  np.expm1(np.hypot(left - right, top - bottom)))

    if paper.slope > MAX_SLOPE:
        raise Refusal(f"it is uneven: one side is {paper.slope:.0%} brighter than the other. "
                      f"{ADVICE}")
    if -middle > MAX_RISE:
        raise Refusal(f"it is uneven: the middle is in shadow. {ADVICE}")
    if -paper.logarithm(*grid_places()).min() > np.log(MAX_GAIN):
        raise Refusal(f"it is uneven: its corners are over {MAX_GAIN} times darker than its "
                      f"middle. See that no case or cover is in the way. {ADVICE}")
    if abs(locus_of(tuning).tint_error(paper.white)) > MAX_TINT_STOPS:
        raise Refusal("it is too green or too purple to be white. Use white paper in white light")
    return paper


def has_orientation(papers: list[Paper]) -> bool:
    return all(paper.shot.details.flips for paper in papers)


def table(papers: list[Paper]) -> dict[str, Any]:
    """Where the flips are unknown, a grid might be the wrong way round; a radial table cannot."""
    is_grid = has_orientation(papers)
    if is_grid:
        x, y = grid_places()
    else:
        outwards = np.linspace(0, 0.5, RADIAL_POINTS)
        x, y = 0.5 + np.outer([-1, -1, 1, 1], outwards), 0.5 + np.outer([-1, 1, -1, 1], outwards)

    logarithm = np.mean([paper.logarithm(x, y) for paper in papers], 0)
    if not is_grid:
        logarithm = logarithm.mean(0)
    gains = np.exp(logarithm.reshape(-1, 3).max(0) - logarithm).clip(1, MAX_GAIN)
    return {**({"grid": list(GRID)} if is_grid else {}),
            **{colour: rounded(gains[..., index], 3) for index, colour in enumerate(COLOURS)}}


def papers_in(light: Light) -> list[Paper]:
    return [each for each in light.sightings if isinstance(each, Paper)]


def merge(tuning: Tuning, lights: list[Light]) -> Tuning:
    tables = [{"kelvin": light.kelvin, **table(papers_in(light))}
              for light in lights if papers_in(light)]
    return tuning.with_measured("shading", "tables", tables, BY_KELVIN) if tables else tuning
