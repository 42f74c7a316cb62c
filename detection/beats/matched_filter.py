"""A detector that looks for copies of the recording's own beat."""

import numpy as np
from scipy import signal

from detection.beats.filters import Bands
from detection.beats.heights import relative_height
from detection.beats.resampling import to_samples
from detection.beats.windows import around
from detection.ecg import Ints
from detection.numerics.ranks import median_row

HALF_TEMPLATE = to_samples(0.07)
SEED_SPACING = to_samples(0.5)
MIN_SPACING = to_samples(0.24)
MIN_RELATIVE_HEIGHT = 0.35


def detect(bands: Bands) -> Ints:
    """Correlate the signal with the median of its tall peaks. A match of either sign counts."""
    height = relative_height(bands.narrow, bands.readable)
    seeds, _ = signal.find_peaks(height, height=0.6, distance=SEED_SPACING)
    if not len(seeds):
        return np.empty(0, dtype=np.int64)
    template = median_row(around(bands.narrow, seeds, HALF_TEMPLATE, HALF_TEMPLATE))
    match = relative_height(np.abs(np.correlate(bands.narrow, template, mode="same")), bands.readable)
    peaks, _ = signal.find_peaks(match, height=MIN_RELATIVE_HEIGHT, distance=MIN_SPACING)
    return np.asarray(peaks, dtype=np.int64)
