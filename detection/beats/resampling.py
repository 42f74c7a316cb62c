"""Bring any sampling rate to the 300 Hz that the rest of the pipeline works at."""

from functools import lru_cache

import numpy as np
from scipy import ndimage, signal

from detection.beats.zero_phase import ZeroPhaseFilter
from detection.ecg import MAX_STRIP_S, Bools, Floats, Ints

RATE_HZ = 300
ANTI_ALIAS_HZ = 120
SPLINE_PADDING = 12
REMEMBERED_SAMPLES = MAX_STRIP_S * RATE_HZ


def to_samples(duration_s: float) -> int:
    return round(duration_s * RATE_HZ)


def resample(samples: Floats, rate_hz: float) -> Floats:
    """Low-pass if need be, then read a cubic spline at the exact time of each new sample.

    No ratio of whole numbers stands in for the rate, so times never drift.
    """
    if rate_hz == RATE_HZ:
        return samples
    if rate_hz > RATE_HZ:
        samples = _anti_alias_filter(rate_hz).with_turned_ends(samples)
    # The values of `ndimage.map_coordinates`, which would work out the same weights for every window anew.
    ends = np.ones(SPLINE_PADDING)
    padded = np.concatenate([samples[0] * ends, samples, samples[-1] * ends])
    knots, count = ndimage.spline_filter1d(padded, mode="nearest"), _resampled_count(len(samples), rate_hz)
    reading = _remembered_reading(rate_hz) if count <= REMEMBERED_SAMPLES else _spline_reading(rate_hz, count)
    firsts, weights = reading[0][:count], reading[1][:, :count]
    return np.asarray(sum(row * knots[shift:].take(firsts) for shift, row in enumerate(weights)))


def resample_mask(mask: Bools, rate_hz: float) -> Bools:
    if not mask.any():
        return np.zeros(_resampled_count(len(mask), rate_hz), dtype=np.bool_)
    nearest = np.rint(_source_positions(len(mask), rate_hz)).astype(np.int64)
    return mask[np.minimum(nearest, len(mask) - 1)]


def _resampled_count(count: int, rate_hz: float) -> int:
    return round(count * RATE_HZ / rate_hz)


def _source_positions(count: int, rate_hz: float) -> Floats:
    return np.arange(_resampled_count(count, rate_hz), dtype=np.float64) * (rate_hz / RATE_HZ)


def _spline_reading(rate_hz: float, count: int) -> tuple[Ints, Floats]:
    """For each new sample, the first of the four knots that it is made of, and a column of their weights."""
    whole, past = np.divmod(np.arange(count) * (rate_hz / RATE_HZ) + SPLINE_PADDING, 1)
    short = 1 - past
    weights = [short**3, 3 * past**2 * (past - 2) + 4, 3 * short**2 * (short - 2) + 4, past**3]
    return whole.astype(np.int64) - 1, np.array(weights) / 6


@lru_cache(maxsize=4)
def _remembered_reading(rate_hz: float) -> tuple[Ints, Floats]:
    return _spline_reading(rate_hz, REMEMBERED_SAMPLES)


@lru_cache(maxsize=32)
def _anti_alias_filter(rate_hz: float) -> ZeroPhaseFilter:
    return ZeroPhaseFilter(signal.butter(8, ANTI_ALIAS_HZ, fs=rate_hz, output="sos"))
