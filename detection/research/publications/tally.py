"""Beats marked as AF, counted against the annotations."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from detection.ecg import Bools


@dataclass(frozen=True)
class Tally:
    """Tallies add, so records are pooled beat by beat. A figure that would divide by zero is None."""

    found: int = 0
    missed: int = 0
    false_alarms: int = 0
    cleared: int = 0

    @staticmethod
    def of(is_af: Bools, marked: Bools) -> "Tally":
        cases = (is_af & marked, is_af & ~marked, ~is_af & marked, ~is_af & ~marked)
        return Tally(*(int(np.count_nonzero(case)) for case in cases))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    @property
    def beats(self) -> int:
        return self.found + self.missed + self.false_alarms + self.cleared

    @property
    def sensitivity(self) -> float | None:
        return _ratio(self.found, self.found + self.missed)

    @property
    def specificity(self) -> float | None:
        return _ratio(self.cleared, self.cleared + self.false_alarms)

    @property
    def mcc(self) -> float | None:
        """Matthews' correlation coefficient."""
        af, marked = self.found + self.missed, self.found + self.false_alarms
        spread = math.sqrt(af * (self.beats - af) * marked * (self.beats - marked))
        return _ratio(self.found * self.cleared - self.missed * self.false_alarms, spread)


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
