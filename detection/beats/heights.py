"""How tall the beats are, estimated before any has been found."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detection.beats.resampling import to_samples
from detection.ecg import Bools, Floats, Ints
from detection.numerics.ranks import median, median_row

# Holds a beat at any rate from 30 bpm up.
BLOCK = to_samples(2.0)
BLOCKS_COMPARED = 5
# Keeps thresholds from sinking into the noise during a long pause.
MIN_SHARE_OF_OVERALL = 0.35


def block_maxima(values: Floats, readable: Bools) -> tuple[Floats, Floats]:
    """The centre and the largest value of each 2 s block, leaving out blocks that are mostly unreadable."""
    starts = np.arange(0, max(len(values) - BLOCK // 2, 1), BLOCK)
    maxima = np.maximum.reduceat(values, starts)
    centres = starts.astype(np.float64) + BLOCK / 2
    if readable.all():
        return centres, maxima
    usable = np.add.reduceat(readable, starts, dtype=np.int64) > BLOCK / 2
    return (centres[usable], maxima[usable]) if usable.any() else (centres, maxima)


def relative_height(envelope: Floats, readable: Bools) -> Floats:
    """The envelope over the usual height of nearby beats: about 1 at a beat, however the gain drifts."""
    centres, maxima = block_maxima(envelope, readable)
    nearby = median_row(maxima[_neighbours(len(maxima))])
    usual = np.maximum(nearby, max(MIN_SHARE_OF_OVERALL * float(median(maxima)), 1e-12))
    heights = envelope / np.interp(np.arange(len(envelope), dtype=np.float64), centres, usual)
    return np.asarray(heights if readable.all() else heights * readable)


@lru_cache(maxsize=64)
def _neighbours(count: int) -> Ints:
    """A column for each block, of the blocks that it is compared with. The ends are mirrored."""
    return sliding_window_view(np.pad(np.arange(count), BLOCKS_COMPARED // 2, mode="reflect"), count).copy()
