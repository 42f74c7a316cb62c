"""95 % confidence intervals that count people, since one person's recordings err together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import binomtest

from detection.ecg import Bools

RESAMPLINGS = 2000


class Share(NamedTuple):
    """With its 95 % confidence interval."""

    hits: int
    total: int
    low: float
    high: float

    def __str__(self) -> str:
        if not self.total:
            return "-"
        return (
            f"{self.hits / self.total:.3f} ({self.low:.3f}–{self.high:.3f}), {self.hits:,} of {self.total:,}"
        )


def share_by_person(is_hit: Bools, people: Sequence[str]) -> Share:
    """Wilson's interval, widened to that from resampling whole people."""
    if not len(is_hit):
        return Share(0, 0, np.nan, np.nan)
    wilson = binomtest(int(is_hit.sum()), len(is_hit)).proportion_ci(method="wilson")
    low, high = resampled_ratio(is_hit, np.ones(len(is_hit)), people)
    return Share(int(is_hit.sum()), len(is_hit), min(low, wilson.low), max(high, wilson.high))


def resampled_ratio(parts: ArrayLike, wholes: ArrayLike, people: Sequence[str]) -> tuple[float, float]:
    """The interval of the sum of `parts` over the sum of `wholes`, from resampling whole people."""
    names, person_of_row = np.unique(people, return_inverse=True)
    drawn = np.random.default_rng(0).integers(len(names), size=(RESAMPLINGS, len(names)))
    above, below = (
        np.bincount(person_of_row, np.asarray(each))[drawn].sum(axis=1) for each in (parts, wholes)
    )
    low, high = np.percentile(above / below, [2.5, 97.5])
    return low, high
