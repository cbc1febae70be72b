# SPDX-License-Identifier: LGPL-2.1-or-later
"""Rows of figures, their targets, and the table that they make."""

import math
import statistics
from collections import defaultdict
from dataclasses import dataclass
from typing import Optional

from .runs import BUILT_IN, HANDLERS, ISOLATED, OURS
from .slices import Slices, steady_totals

LABEL_WIDTH = 56


@dataclass(frozen=True)
class Row:
    """Limits are on our figure, or on its ratio to the built-in handler's or the isolated one's."""

    label: str
    decimals: int = 0
    at_most: Optional[float] = None
    times_built_in: Optional[float] = None
    times_isolated: Optional[float] = None
    compared: bool = True


class Samples:
    """A value for each round, by row and handler."""

    def __init__(self) -> None:
        self.rows: dict[Row, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        self.slices: dict[Row, dict[str, list[Slices]]] = defaultdict(lambda: defaultdict(list))
        self.disturbed: dict[Row, dict[str, int]] = defaultdict(dict)

    def add(self, row: Row, handler: str, value: float) -> None:
        self.rows[row][handler].append(value)

    def add_slices(self, row: Row, handler: str, slices: Slices) -> None:
        """A value in parts, by which the row's earlier rounds are judged anew."""
        rounds = self.slices[row][handler]
        rounds.append(slices)
        self.rows[row][handler], self.disturbed[row][handler] = steady_totals(rounds)

    def median(self, row: Row, handler: str) -> Optional[float]:
        values = self.rows[row].get(handler)
        return statistics.median(values) if values else None

    def ratios(self, row: Row, other: str) -> list[float]:
        """Within each round, so that a change in the machine's speed cancels out."""
        pairs = zip(self.rows[row][OURS], self.rows[row].get(other, []))
        return [ours / theirs if math.isfinite(ours) else math.inf
                for ours, theirs in pairs if theirs and row.compared]

    def ratio(self, row: Row, other: str) -> Optional[float]:
        ratios = self.ratios(row, other)
        return statistics.median(ratios) if ratios else None

    def checks(self, row: Row) -> list[tuple[str, bool]]:
        candidates = [("{:g}", row.at_most, self.median(row, OURS)),
                      ("{:g}x built-in", row.times_built_in, self.ratio(row, BUILT_IN)),
                      ("{:g}x isolated", row.times_isolated, self.ratio(row, ISOLATED))]
        if ISOLATED not in self.rows[row]:
            candidates.pop()
        return [(text.format(limit), value is not None and round(value, 2) <= limit)
                for text, limit, value in candidates if limit is not None]

    def all_met(self) -> bool:
        return all(met for row in self.rows for _, met in self.checks(row))


def number(value: Optional[float], decimals: int) -> str:
    if value is None:
        return ""
    return f"{round(value, decimals) + 0.0:.{decimals}f}" if math.isfinite(value) else "never"


def line(label: str, cells: list[str], spread: str, verdict: str) -> str:
    figures = "".join(f"{cell:>10}" for cell in cells)
    return f"{label:{LABEL_WIDTH}}{figures}  {spread:11}{verdict}".rstrip()


def heading() -> str:
    return line("", [*HANDLERS, "/built-in", "/isolated"], "range", "at most")


def disturbance_text(samples: Samples, row: Row) -> str:
    """Replacing slices can take out real work too, so the ratio without that is shown."""
    rounds = samples.slices[row]
    counts = [f"{handler} {count} of {sum(map(len, rounds[handler]))}"
              for handler, count in samples.disturbed[row].items() if count]
    if not counts or not row.compared:
        return ""

    ratios = [ours.sum() / theirs.sum()
              for ours, theirs in zip(rounds.get(OURS, []), rounds.get(BUILT_IN, []))]
    as_run = f"; {statistics.median(ratios):.2f}x built-in as run" if ratios else ""
    return f" (slices replaced: {', '.join(counts)}{as_run})"


def row_text(samples: Samples, row: Row) -> str:
    cells = [number(samples.median(row, handler), row.decimals) for handler in HANDLERS]
    cells += [number(samples.ratio(row, other), 2) for other in (BUILT_IN, ISOLATED)]
    ratios = samples.ratios(row, BUILT_IN)
    spread = f"{min(ratios):.2f}-{max(ratios):.2f}" if len(ratios) > 1 else ""
    verdict = ", ".join(f"{limit}: {'met' if met else 'MISSED'}"
                        for limit, met in samples.checks(row))
    return line(row.label, cells, spread, verdict + disturbance_text(samples, row))
