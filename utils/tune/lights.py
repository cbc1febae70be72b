# SPDX-License-Identifier: LGPL-2.1-or-later
"""White points: the line of a sensor's whites, and the lights that shots were taken in."""

from dataclasses import dataclass
from typing import Any, Sequence

import numpy as np

from .details import CHART, KELVIN_LIMITS
from .document import ESTIMATED, Entry
from .shot import Shot
from .tuning import BY_KELVIN, Tuning, blend, mired, numbers, rounded

SECTION = "white_balance"

# The IPA's own: the slope beyond the line's ends, and the line of a tuning that has none.
COOLNESS_PER_MIRED = -0.003
TYPICAL_POINT = {"kelvin": 6500, "white": [0.518, 0.683]}

# One measured light fixes where the line is, and a second its slope.
SPREAD_STOPS_BY_LIGHTS = (0.08, 0.05)


@dataclass(eq=False)
class Sighting:
    """Something grey in a shot."""

    shot: Shot
    white: np.ndarray  # R/G, B/G


@dataclass
class Light:
    kelvin: float
    is_stated: bool
    white: np.ndarray
    sightings: list[Sighting]


def chroma(white: np.ndarray) -> np.ndarray:
    """Coolness and tint, in stops."""
    red, blue = np.log2(white)
    return np.array([blue - red, blue + red]) / 2


def ratios(cool: float, tint: float) -> np.ndarray:
    return np.exp2([tint - cool, tint + cool])


def coolness(point: dict[str, Any]) -> float:
    return chroma(numbers(point["white"]))[0]


class Locus:
    def __init__(self, points: Sequence[dict[str, Any]]) -> None:
        self.points = points or [TYPICAL_POINT]
        self.kelvins = np.array([float(point["kelvin"]) for point in self.points])
        self.chromas = np.array([chroma(numbers(point["white"])) for point in self.points])

    def chroma_at(self, kelvin: float) -> np.ndarray:
        beyond = mired(kelvin) - mired(np.clip(kelvin, self.kelvins[0], self.kelvins[-1]))
        return (blend(-mired(self.kelvins), self.chromas, -mired(kelvin))
                + [COOLNESS_PER_MIRED * beyond, 0])

    def kelvin_of(self, white: np.ndarray) -> float:
        cool, cools = chroma(white)[0], self.chromas[:, 0]
        beyond = (cool - np.clip(cool, cools[0], cools[-1])) / COOLNESS_PER_MIRED
        mireds = np.interp(cool, cools, mired(self.kelvins)) + beyond
        return mired(np.clip(mireds, mired(KELVIN_LIMITS[1]), mired(KELVIN_LIMITS[0])))

    def tint_error(self, white: np.ndarray) -> float:
        """In stops; negative towards green."""
        return chroma(white)[1] - self.chroma_at(self.kelvin_of(white))[1]


def locus_of(tuning: Tuning) -> Locus:
    return Locus(tuning.values(SECTION, "white_points"))


def fits_among(point: dict[str, Any], entries: list[Entry]) -> bool:
    """The IPA demands that blue rises against red with the temperature."""
    return all((coolness(point) - coolness(entry.value))
               * (float(point["kelvin"]) - float(entry.value["kelvin"])) > 0 for entry in entries)


def with_estimates(tuning: Tuning, measured: list[Entry]) -> list[Entry]:
    """Adds the shipped white points, moved so that their line passes through the measured ones."""
    shipped = Locus(tuning.shipped_value(SECTION, "white_points"))
    known = Locus([entry.value for entry in measured])
    shifts = known.chromas - [shipped.chroma_at(kelvin) for kelvin in known.kelvins]

    entries = list(measured)
    for point, kelvin, place in zip(shipped.points, shipped.kelvins, shipped.chromas):
        shift = blend(-mired(known.kelvins), shifts, -mired(kelvin))
        moved = {**point, "white": rounded(ratios(*place + shift), 3)}
        if fits_among(moved, entries) and not any(BY_KELVIN.is_same(kelvin, other)
                                                  for other in known.kelvins):
            entries.append(Entry(moved, ESTIMATED))
    return BY_KELVIN.sort(entries)


def white_points(tuning: Tuning, lights: list[Light]) -> tuple[list[Entry], list[Light]]:
    """The new line, and the lights that contradict it."""
    shipped = Locus(tuning.shipped_value(SECTION, "white_points"))
    weights = [float(point.get("weight", 1)) for point in shipped.points]
    own = tuning.own_entries(SECTION, "white_points")
    is_all_own = bool(own) and len(own) == len(tuning.values(SECTION, "white_points"))

    def merged(points: list[dict[str, Any]]) -> list[Entry]:
        return tuning.merged(SECTION, "white_points", points, BY_KELVIN)

    points: list[dict[str, Any]] = []
    strays = []
    for light in lights:
        weight = round(float(blend(-mired(shipped.kelvins), weights, -mired(light.kelvin))))
        point = {"kelvin": light.kelvin, "white": rounded(light.white, 4),
                 **({"weight": weight} if weight > 1 and not is_all_own else {})}
        if fits_among(point, [entry for entry in merged([*points, point])
                              if entry.value["kelvin"] != light.kelvin]):
            points.append(point)
        else:
            strays.append(light)
    return merged(points) if is_all_own else with_estimates(tuning, merged(points)), strays


def group(sightings: list[Sighting], kelvins: list[float]) -> list[Light]:
    groups: list[list[tuple[float, Sighting]]] = []
    for kelvin, sighting in sorted(zip(kelvins, sightings), key=lambda pair: pair[0]):
        if not groups or not BY_KELVIN.is_same(groups[-1][-1][0], kelvin):
            groups.append([])
        groups[-1].append((kelvin, sighting))

    lights = []
    for pairs in groups:
        members = [sighting for _, sighting in pairs]
        stated = [kelvin for kelvin, each in pairs if each.shot.details.kelvin]
        # Most paper has brighteners that make it blue, so a chart's grey is the better witness.
        witnesses = [each for each in members if each.shot.details.role == CHART] or members
        kelvin = mired(np.mean(mired(np.array(stated or [
            kelvin for kelvin, each in pairs if each in witnesses]))))
        lights.append(Light(rounded(kelvin, -1), bool(stated),
                            np.exp(np.mean([np.log(each.white) for each in witnesses], 0)),
                            members))
    return lights


def identify(tuning: Tuning, sightings: list[Sighting]) -> list[Light]:
    """A temperature that nobody stated is read off the line, once the stated ones are on it."""
    locus = locus_of(tuning)
    stated = [each for each in sightings if each.shot.details.kelvin]
    if stated:
        lights = group(stated, [each.shot.details.kelvin or 0 for each in stated])
        locus = Locus([entry.value for entry in white_points(tuning, lights)[0]])
    return group(sightings, [each.shot.details.kelvin or locus.kelvin_of(each.white)
                             for each in sightings])


def merge(tuning: Tuning, lights: list[Light]) -> tuple[Tuning, list[Light]]:
    """Also returns the lights that could not be put on the line."""
    entries, strays = white_points(tuning, lights)
    tuning = tuning.with_value(SECTION, "white_points", entries)
    if strays:
        tuning = tuning.with_value(SECTION, "lights", [
            *tuning.own.entries(SECTION, "lights"),
            *(Entry(rounded(light.white, 4)) for light in strays)])

    # A shipped spread allows for whites that were guessed.
    spread = tuning.section(SECTION).get("spread_stops")
    wanted = SPREAD_STOPS_BY_LIGHTS[len(tuning.own_entries(SECTION, "white_points")) > 1]
    shipped = tuning.shipped_value(SECTION, "spread_stops")
    if shipped and spread in (shipped, str(SPREAD_STOPS_BY_LIGHTS[0])):
        tuning = tuning.with_value(SECTION, "spread_stops", min(wanted, float(shipped)))
    return tuning, strays
