"""Counts over the latest beats, which Colucci (2019) and Laudato et al. both use."""

import numpy as np

from detection.ecg import Bools, Ints

RECENT_BEATS = 10


def recent_count(holds: Bools) -> Ints:
    """For each beat, for how many of the last 10 it holds, that beat included."""
    return np.convolve(holds.astype(np.int64), np.ones(RECENT_BEATS, dtype=np.int64))[: len(holds)]
