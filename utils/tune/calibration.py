# SPDX-License-Identifier: LGPL-2.1-or-later
"""From shots to a tuning. Each step measures with the steps before it applied."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Callable, TypeVar

import numpy as np

from . import black, chart, lens, lights, paper
from .command import Refusal
from .details import CHART, DARK, FOCUS, PAPER
from .shot import Shot
from .tuning import Tuning

Measurement = TypeVar("Measurement")


@dataclass
class Calibration:
    before: Tuning
    after: Tuning
    darks: list[black.Dark] = field(default_factory=list)
    light_list: list[lights.Light] = field(default_factory=list)
    lens_points: list[lens.Point] = field(default_factory=list)
    refusals: list[tuple[str, str]] = field(default_factory=list)  # what, and why
    notes: list[str] = field(default_factory=list)

    def has_results(self) -> bool:
        return bool(self.darks or self.light_list or self.lens_points)

    def measure_all(self, shots: list[Shot], role: str,
                    measure: Callable[[Shot], Measurement]) -> list[Measurement]:
        measurements = []
        for shot in (shot for shot in shots if shot.details.role == role):
            try:
                if shot.is_mono and role in (PAPER, CHART):
                    raise Refusal("a monochrome camera has no shading or colour to tune")
                measurements.append(measure(shot))
            except Refusal as refusal:
                self.refusals.append((shot.name, str(refusal)))
        return measurements


def settle_black(calibration: Calibration, shots: list[Shot]) -> None:
    """Dark shots, or else what a file or an option says, the tuning, or a chart's greys."""
    calibration.darks = calibration.measure_all(shots, DARK, black.measure)
    calibration.after = black.merge(calibration.after, calibration.darks)
    for dark in calibration.darks:
        if dark.shot.details.gain is None:
            calibration.notes.append(f"{dark.shot.name} is taken to have a gain of 1. If not, "
                                     "put a word such as gain4 in its name.")

    for shot in shots:
        alike = [dark for dark in calibration.darks if dark.shot.is_binned == shot.is_binned]
        if alike:
            shot.details.black_level = None
        elif calibration.darks and not calibration.after.own_entries("black_level", "levels"):
            shot.details.black_level = calibration.after.black_levels(shot.gain, True).mean()

    unknown = [shot for shot in shots if shot.details.black_level is None
               and shot.details.role in (PAPER, CHART)]
    if unknown and not calibration.after.knows_black():
        guess_black(calibration, unknown)


def guess_black(calibration: Calibration, shots: list[Shot]) -> None:
    estimates = []
    for shot in shots:
        with suppress(Refusal):
            if shot.details.role == CHART and not shot.is_mono:
                estimates.append(chart.estimate_black(shot))
    if not estimates:
        calibration.notes.append("This sensor's black level is a guess, and a wrong one spoils "
                                 "the shading. Add a dark shot.")
        return

    level = float(np.median(estimates))
    for shot in shots:
        shot.details.black_level = level
    calibration.notes.append(f"This sensor's black level is unknown. The chart's greys suggest "
                             f"{level:.0f}, which was used here but not saved. Add a dark shot.")


def note_papers(calibration: Calibration, papers: list[paper.Paper]) -> None:
    if not paper.has_orientation(papers):
        calibration.notes.append("The sensor's flips are unknown, so the shading is taken to be "
                                 "round. With --flips, a tilted lens is corrected too.")
    elif len(papers) == 1 and papers[0].slope > paper.SUSPECT_SLOPE:
        calibration.notes.append(
            f"One side of {papers[0].shot.name} is {papers[0].slope:.0%} brighter, which was "
            "put down to the lens. A second shot with the camera upside down would cancel any "
            "slope of the light.")


def settle_colour(calibration: Calibration, shots: list[Shot]) -> None:
    tuning = calibration.after
    papers = calibration.measure_all(shots, PAPER, lambda shot: paper.measure(shot, tuning))
    note_papers(calibration, papers)

    # The charts need the shading, but may yet tell more about the papers' lights.
    shaded = paper.merge(tuning, lights.identify(tuning, [*papers]))
    charts = calibration.measure_all(shots, CHART, lambda shot: chart.measure(shot, shaded))
    found = calibration.light_list = lights.identify(tuning, [*papers, *charts])
    if not found:
        return

    tuning, strays = lights.merge(paper.merge(tuning, found), found)
    calibration.after = chart.merge(tuning, found)
    for light in strays:
        calibration.notes.append(
            f"The light at {light.kelvin:.0f} K is out of order among the other white points, so "
            "it was added under 'lights' instead. Is its temperature right?")


def settle_lens(calibration: Calibration, shots: list[Shot]) -> None:
    samples = calibration.measure_all(shots, FOCUS,
                                      lambda shot: lens.measure(shot, calibration.after))
    try:
        if samples:
            calibration.lens_points = lens.scale(samples)
            calibration.after = lens.merge(calibration.after, calibration.lens_points)
    except Refusal as refusal:
        calibration.refusals.append(("the focus shots", str(refusal)))


def calibrate(tuning: Tuning, shots: list[Shot]) -> Calibration:
    calibration = Calibration(tuning, tuning)
    settle_black(calibration, shots)
    settle_colour(calibration, shots)
    settle_lens(calibration, shots)
    return calibration
