# SPDX-License-Identifier: LGPL-2.1-or-later
"""What a measure is made of, and what it finds."""

from dataclasses import dataclass, field
from typing import Callable, Optional

import numpy as np

from .capture import Rig


@dataclass(frozen=True)
class Target:
    name: str
    unit: str
    lowest: Optional[float] = None
    highest: Optional[float] = None

    def met_by(self, value: Optional[float]) -> bool:
        return (value is not None and (self.lowest is None or value >= self.lowest)
                and (self.highest is None or value <= self.highest))

    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def limits(self) -> str:
        if self.lowest is not None and self.highest is not None:
            return f"{self.lowest:g} to {self.highest:g}"
        if self.lowest is not None:
            return f"at least {self.lowest:g}"
        return "" if self.highest is None else f"at most {self.highest:g}"


@dataclass
class Curve:
    x_label: str
    y_label: str
    x: list[float]
    y: list[float]


@dataclass
class Outcome:
    """One handler's result in one case. A value of None was never reached."""

    values: dict[Target, Optional[float]] = field(default_factory=dict)
    curve: Optional[Curve] = None
    picture: Optional[np.ndarray] = None
    error: Optional[str] = None

    def passed(self) -> bool:
        return not self.error and all(target.met_by(value)
                                      for target, value in self.values.items())


@dataclass(frozen=True)
class Case:
    name: str
    run: Callable[[Rig], Outcome]


@dataclass(frozen=True)
class Measure:
    name: str
    cases: list[Case]


@dataclass
class Result:
    measure: Measure
    case: Case
    outcomes: dict[str, Outcome]  # by handler

    def targets(self) -> list[Target]:
        return list({target: None for outcome in self.outcomes.values()
                     for target in outcome.values})


def value_text(outcome: Outcome, target: Target) -> str:
    if target not in outcome.values:
        return "failed"
    value = outcome.values[target]
    return "never" if value is None else f"{round(value, 2 if abs(value) < 10 else 1):g}"
