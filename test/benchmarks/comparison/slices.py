# SPDX-License-Identifier: LGPL-2.1-or-later
"""Keeps the spells in which the machine itself is slow out of the CPU times.

Every round plays the same scene, so a slice of a run holds the same work in each, however unevenly
a handler spreads it. A slice is therefore judged against the same slice of the other rounds, and
never against its neighbours.
"""

import numpy as np
from numpy.typing import NDArray

Slices = NDArray[np.float64]

# Rounds differ by a fifth or so, and a slow spell takes several times as long.
DISTURBED_EXCESS = 0.5


def steady_totals(rounds: list[Slices]) -> tuple[list[float], int]:
    """Each round's total, and how many of all their slices were disturbed.

    A disturbed slice counts as the mean of the same slice in the rounds that were not.
    """
    times = np.array(rounds)
    fastest = times.min(axis=0)
    disturbed = times - fastest > DISTURBED_EXCESS * np.abs(fastest)
    usual = np.mean(times, axis=0, where=~disturbed)
    return np.where(disturbed, usual, times).sum(axis=1).tolist(), int(disturbed.sum())
