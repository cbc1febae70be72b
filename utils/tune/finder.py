# SPDX-License-Identifier: LGPL-2.1-or-later
"""Finds the patches of a ColorChecker Classic, whichever way round it is."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Iterator, Optional

import cv2
import numpy as np
from scipy.ndimage import map_coordinates

from eval.colorimetry import CHART

from .command import TuneError
from .shot import Shot, to_rgb

# On the chart, in steps from patch to patch: every centre, and the four outer ones clockwise.
PATCHES = np.array([(column, row) for row in range(4) for column in range(6)], np.float32)
CORNERS = PATCHES[[0, 5, 23, 18]]
OUTLINE = CORNERS + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)], np.float32) * 0.45

LEAST_LIKENESS = 0.8
LEAST_PITCH_PIXELS = 6


@dataclass
class Location:
    corners: np.ndarray  # the centres of the outer patches, in pixels of the shot's working size

    def place(self, points: np.ndarray) -> np.ndarray:
        return project(CORNERS, self.corners, points)

    def pitch(self) -> float:
        sides = np.linalg.norm(self.corners - np.roll(self.corners, -1, 0), axis=1)
        return float((sides / [5, 3, 5, 3]).min())

    def sample(self, plane: np.ndarray, reach: float = 0.22, count: int = 11) -> np.ndarray:
        """A square of values from the middle of each patch."""
        steps = np.linspace(-reach, reach, count)
        points = self.place(PATCHES[:, None, None] + np.stack(np.meshgrid(steps, steps), -1))
        return map_coordinates(plane, [points[..., 1], points[..., 0]], order=1, mode="nearest")

    def colours(self, picture: np.ndarray) -> np.ndarray:
        return np.stack([self.sample(picture[..., index]).mean((1, 2))
                         for index in range(picture.shape[-1])], -1)


def project(source: np.ndarray, target: np.ndarray, points: np.ndarray) -> np.ndarray:
    matrix = cv2.getPerspectiveTransform(source.astype(np.float32), target.astype(np.float32))
    return cv2.perspectiveTransform(points.reshape(1, -1, 2).astype(np.float64),
                                    matrix).reshape(points.shape)


def viewable(rgb: np.ndarray) -> np.ndarray:
    """From 0 to 1, by the picture's own darkest part and mean colour: no tuning is needed."""
    linear = (rgb - np.percentile(rgb[::4, ::4], 0.1)).clip(0)
    return (linear * (0.2 / linear[::4, ::4].mean((0, 1)).clip(1))).clip(0, 1) ** 0.45


def windows(width: int, height: int) -> Iterator[tuple[int, int, int, int]]:
    """The detector overlooks a chart that is small in its picture, so parts are enlarged too."""
    for parts in (1, 2, 3):
        for row in range(2 * parts - 1):
            for column in range(2 * parts - 1):
                yield (column * width // (2 * parts), row * height // (2 * parts),
                       width // parts, height // parts)


def outlines(rgb: np.ndarray) -> Iterator[np.ndarray]:
    if not hasattr(cv2, "mcc"):
        raise TuneError("this OpenCV lacks the chart detector, mcc, which is one of its contrib "
                        "modules. Debian's python3-opencv has it")
    for left, top, width, height in windows(rgb.shape[1], rgb.shape[0]):
        part = (viewable(rgb[top:top + height, left:left + width]) * 255).astype(np.uint8)
        detector = cv2.mcc.CCheckerDetector_create()
        try:
            if detector.process(np.ascontiguousarray(part[..., ::-1]), cv2.mcc.MCC24, 1):
                yield detector.getBestColorChecker().getBox() + (left, top)
        except cv2.error:
            continue  # It trips over some shapes that are no chart.


def likeness(location: Location, picture: np.ndarray) -> float:
    seen, true = location.colours(picture), CHART.clip(0) ** 0.45
    seen, true = seen - seen.mean(0), true - true.mean(0)
    return float((seen * true).sum() / (np.linalg.norm(seen) * np.linalg.norm(true) + 1e-9))


def orientations(outline: np.ndarray) -> Iterator[Location]:
    """Some cameras are mirrored, which the detector does not expect."""
    for ring in (outline, outline[::-1]):
        for turn in range(4):
            yield Location(project(OUTLINE, np.roll(ring, turn, 0), CORNERS))


def refine(location: Location, picture: np.ndarray) -> Location:
    """The detector's outline can be half a patch out. Seeks the plainest places nearby."""
    pitch = location.pitch()
    side = int(pitch * 0.8) | 1
    grey = picture.mean(-1)
    roughness = np.sqrt((cv2.blur(grey * grey, (side, side))
                         - cv2.blur(grey, (side, side)) ** 2).clip(0))

    for reach in (0.6, 0.4, 0.2, 0.1):
        steps = np.linspace(-reach, reach, 7) * pitch
        for corner in np.eye(4):
            location = min((Location(location.corners + np.outer(corner, (x, y)))
                            for x in steps for y in steps),
                           key=lambda each: each.sample(roughness, 0, 1).mean())
    return location


@lru_cache(maxsize=8)
def locate(shot: Shot) -> Optional[Location]:
    rgb = to_rgb(shot.channels(*shot.working_size))
    picture = viewable(rgb)
    for outline in outlines(rgb):
        location = max(orientations(outline), key=lambda each: likeness(each, picture))
        if location.pitch() >= LEAST_PITCH_PIXELS:
            location = refine(location, picture)
            if likeness(location, picture) >= LEAST_LIKENESS:
                return location
    return None
