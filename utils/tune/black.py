# SPDX-License-Identifier: LGPL-2.1-or-later
"""The black level, from shots with the lens covered."""

from dataclasses import dataclass

import numpy as np

from .command import Refusal
from .shot import Shot
from .tuning import BY_GAIN, Tuning, rounded

CELLS = (8, 6)
HIGHEST_LEVEL = 256

# In codes. A sensor's own dark frame is a little uneven too, and more so at high gain.
LEAK_LIMIT = 1.5
LEAK_LIMIT_PER_GAIN = 0.125

ADVICE = "Cover the lens with something opaque, such as a thick dark cloth, and dim the room"


@dataclass
class Dark:
    shot: Shot
    levels: np.ndarray  # R, Gr, Gb, B


def median(samples: np.ndarray) -> float:
    """To a fraction of a code. Hot pixels, and noise that is cut off at zero, bias a mean."""
    shares = np.bincount(samples.ravel()).cumsum() / samples.size
    middle = int(np.searchsorted(shares, 0.5))
    below = shares[middle - 1] if middle else 0
    estimate = middle - 0.5 + (0.5 - below) / (shares[middle] - below)

    # Where the noise is under a code, the mean of the nearest codes is the finer measure.
    near = samples[abs(samples.astype(np.int32) - middle) <= 2]
    return float(near.mean() if near.size > 0.98 * samples.size else estimate)


def measure(shot: Shot) -> Dark:
    if not any(plane.any() for plane in shot.samples):
        raise Refusal("it is all zero, so the camera sent no picture. Skip a stream's first frames")

    cells = shot.channels(*CELLS).mean(-1)
    green = shot.samples[1]
    noise = np.diff(green[::8].astype(np.float32)).std() * shot.codes_per_sample
    limit = (LEAK_LIMIT + LEAK_LIMIT_PER_GAIN * shot.gain
             + 2 * noise / np.sqrt(green.size / cells.size))
    if cells.mean() > HIGHEST_LEVEL:
        raise Refusal(f"it is not dark: its level is {cells.mean():.0f} of 1023. {ADVICE}")
    if np.ptp(cells) > limit:
        raise Refusal(f"light leaks in: it is uneven by {np.ptp(cells):.1f} codes. {ADVICE}")

    levels = np.array([median(plane) for plane in shot.samples]) * shot.codes_per_sample
    return Dark(shot, levels.clip(0, HIGHEST_LEVEL))


def by_gain(darks: list[Dark]) -> list[list[Dark]]:
    groups: list[list[Dark]] = []
    for dark in sorted(darks, key=lambda dark: dark.shot.gain):
        if not groups or not BY_GAIN.is_same(groups[-1][0].shot.gain, dark.shot.gain):
            groups.append([])
        groups[-1].append(dark)
    return groups


def merge(tuning: Tuning, darks: list[Dark]) -> Tuning:
    for key, binned in (("levels", False), ("binned_levels", True)):
        values = [{"gain": rounded(group[0].shot.gain, 2),
                   "level": rounded(np.mean([dark.levels for dark in group], 0), 1)}
                  for group in by_gain([dark for dark in darks if dark.shot.is_binned == binned])]
        if values:
            tuning = tuning.with_measured("black_level", key, values, BY_GAIN)
    return tuning
