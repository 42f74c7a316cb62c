"""Medians and percentiles with NumPy's values. On arrays as small as ours, its own take far longer."""

import math

import numpy as np
from numpy.typing import NDArray

from detection.ecg import Floats, Ints


def median(values: NDArray[np.floating] | Ints) -> np.float64:
    """Of all the values. NaN if one is, or if there are none."""
    ordered = np.sort(values, axis=None)
    count = len(ordered)
    if not count or math.isnan(ordered[-1]):
        return np.float64(np.nan)
    return np.float64((ordered[(count - 1) // 2] + ordered[count // 2]) / 2)


def median_row(rows: Floats) -> Floats:
    """The median of each column. There must be a row, and no NaN."""
    ordered = np.sort(rows, axis=0)
    return np.asarray((ordered[(len(rows) - 1) // 2] + ordered[len(rows) // 2]) / 2)


def percentile(values: Floats, percent: float) -> float:
    """Interpolated linearly. There must be a value."""
    ordered = np.sort(values)
    if math.isnan(ordered[-1]):
        return math.nan
    rank, part = divmod((len(ordered) - 1) * (percent / 100), 1)
    low, high = float(ordered[int(rank)]), float(ordered[min(int(rank) + 1, len(ordered) - 1)])
    return low + (high - low) * part if part < 0.5 else high - (high - low) * (1 - part)
