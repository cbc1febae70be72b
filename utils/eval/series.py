# SPDX-License-Identifier: LGPL-2.1-or-later
"""Figures of a value that is followed from frame to frame."""

from typing import Optional

import numpy as np

FINAL_FRAMES = 5
SETTLED_BAND = 0.1


def final_value(values: np.ndarray) -> float:
    return float(values[-FINAL_FRAMES:].mean())


def good_from(numbers: np.ndarray, good: np.ndarray) -> Optional[int]:
    """The first frame of the closing run of good ones, counting from 1 at the first given."""
    bad = np.flatnonzero(~good)
    index = bad[-1] + 1 if bad.size else 0
    if index > len(good) - FINAL_FRAMES:
        return None
    return int(numbers[index] - numbers[0] + 1)


def settling_frame(numbers: np.ndarray, values: np.ndarray) -> Optional[int]:
    final = final_value(values)
    return good_from(numbers, abs(values - final) <= SETTLED_BAND * final)


def overshoot_percent(values: np.ndarray) -> float:
    """How far it goes past the final value, on the side away from where it began."""
    final = final_value(values)
    beyond = values.max() - final if values[0] < final else final - values.min()
    return 100 * float(beyond) / max(final, 1)


def ripple_percent(values: np.ndarray) -> float:
    """From peak to peak."""
    return 100 * float(np.ptp(values)) / max(float(values.mean()), 1e-9)


def count_dips(values: np.ndarray, floor: float) -> int:
    low = np.concatenate([[False], values < floor])
    return int((low[1:] & ~low[:-1]).sum())
