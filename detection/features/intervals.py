"""Views of the RR series that never reach across a gap."""

from functools import lru_cache

import numpy as np

from detection.ecg import Floats, Ints
from detection.features.feature import at_least, known
from detection.features.shapes import is_clean_interval
from detection.numerics.ranks import median
from detection.strip import Strip, once_per_strip


def successive(intervals_s: Floats, count: int) -> Floats:
    """One row for each run of `count` intervals that truly follow one another."""
    rows = at_least(count, intervals_s)[_run_positions(len(intervals_s), count)]
    unknown = np.isnan(rows)
    return at_least(1, rows[~unknown.any(axis=1)]) if np.count_nonzero(unknown) else rows


@lru_cache(maxsize=512)
def _run_positions(length: int, count: int) -> Ints:
    return np.arange(length - count + 1)[:, None] + np.arange(count)


@once_per_strip
def rr_s(strip: Strip) -> Floats:
    return at_least(2, strip.rr_s)


@once_per_strip
def median_rr_s(strip: Strip) -> float:
    return float(median(rr_s(strip)))


@once_per_strip
def changes_s(strip: Strip) -> Floats:
    return known(np.diff(strip.intervals_s))


@once_per_strip
def clean_intervals_s(strip: Strip) -> Floats:
    """The intervals, with NaN for those that noise or a beat of another shape may have disturbed."""
    return np.where(is_clean_interval(strip), strip.intervals_s, np.nan)
