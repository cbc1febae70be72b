# SPDX-License-Identifier: LGPL-2.1-or-later
"""The lens's scale, from a target that is in focus at two or more distances."""

from dataclasses import dataclass

import cv2
import numpy as np

from .command import Refusal
from .document import MEASURED, Entry
from .shot import CODES, Shot
from .tuning import Tuning, rounded

LOWEST_LEVEL = 0.03  # of full scale
MAX_CLIPPED_SHARE = 0.1
LEAST_PEAK_CONTRAST = 1.1
LEAST_SPAN_DIOPTRES = 2
LEAST_CODES_PER_DIOPTRE = 2


@dataclass
class Sample:
    shot: Shot
    dioptres: float
    code: float
    sharpness: float


@dataclass
class Point:
    dioptres: float
    code: float


def middle(plane: np.ndarray) -> np.ndarray:
    rows, columns = plane.shape
    return plane[rows // 3:-rows // 3, columns // 3:-columns // 3]


def measure(shot: Shot, tuning: Tuning) -> Sample:
    distance_m, code = shot.details.distance_m, shot.details.lens_code
    if distance_m is None or code is None:
        raise Refusal("a focus shot needs the distance and the lens's code in its name, as in "
                      "focus_30cm_lens310.dng")

    green = middle(shot.samples[1]).astype(np.float32) * shot.codes_per_sample
    level = green.mean() - tuning.black(shot)[1]
    if level < LOWEST_LEVEL * CODES:
        raise Refusal("the target is too dark. Use more light or a longer exposure")
    if shot.clipped(3, 3)[1, 1] > MAX_CLIPPED_SHARE:
        raise Refusal("the target is clipped. Use less light or a shorter exposure")

    # The finest detail is mostly noise.
    detail = cv2.Laplacian(cv2.GaussianBlur(green, (0, 0), 1), cv2.CV_32F).std()
    return Sample(shot, 1 / distance_m, code, detail / level)


def sharpest_code(samples: list[Sample]) -> float:
    """One code is taken to be in focus. Several are a sweep."""
    codes = sorted({sample.code for sample in samples})
    if len(codes) == 1:
        return codes[0]

    scores = np.array([np.mean([each.sharpness for each in samples if each.code == code])
                       for code in codes])
    best = int(scores.argmax())
    if best in (0, len(codes) - 1) or scores[best] < LEAST_PEAK_CONTRAST * scores.min():
        raise Refusal(f"the shots at {1 / samples[0].dioptres:.3g} m have no peak of sharpness. "
                      "Use a target with fine print, and codes on both sides of the best")
    near = slice(best - 1, best + 2)
    square, linear, _ = np.polyfit(codes[near], np.log(scores[near] + 1e-9), 2)
    return -linear / (2 * square)


def scale(samples: list[Sample]) -> list[Point]:
    distances = sorted({round(sample.dioptres, 2) for sample in samples})
    if distances[-1] - distances[0] < LEAST_SPAN_DIOPTRES:
        raise Refusal("the lens's range needs a far and a near target, such as at 2 m and 20 cm")

    codes = [sharpest_code([each for each in samples if round(each.dioptres, 2) == dioptres])
             for dioptres in distances]
    slope, offset = np.polyfit(distances, codes, 1)
    if abs(slope) < LEAST_CODES_PER_DIOPTRE:
        raise Refusal("the lens was at much the same place for every distance. Let the target "
                      "fill the middle of the picture")
    # A lens moves in proportion to the dioptres, so a line is truer than the points themselves.
    return [Point(dioptres, max(offset + slope * dioptres, 0))
            for dioptres in (distances[0], distances[-1])]


def merge(tuning: Tuning, points: list[Point]) -> Tuning:
    return tuning.with_value("focus", "lens", [
        Entry([point.dioptres, rounded(point.code, 0)], MEASURED) for point in points])
