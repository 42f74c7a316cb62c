"""The detector of Pan and Tompkins (1985), as implemented in C by sleepecg."""

from typing import Any

import numpy as np
from scipy import signal
from sleepecg import heartbeats

from detection.beats.filters import Bands
from detection.beats.resampling import RATE_HZ, to_samples
from detection.beats.zero_phase import ZeroPhaseFilter
from detection.ecg import Floats, Ints

# sleepecg sizes its table of intervals for one beat each 200 ms, which hum can fill to the brim, and it
# learns its thresholds from the first 2 s. Trailing silence gives it room for both.
SILENCE = to_samples(2.0)
# The paper's three stages, as sleepecg sets them.
BAND_PASS = ZeroPhaseFilter(signal.butter(2, (5, 30), "bandpass", fs=RATE_HZ, output="sos"))
SLOPE = np.array([-1.0, -2, 0, 2, 1])
INTEGRATED = to_samples(0.15)


def detect(bands: Bands) -> Ints:
    if not bands.narrow.any():
        return np.empty(0, dtype=np.int64)
    beats = _marks(np.concatenate([bands.narrow, np.zeros(SILENCE)]))
    return np.asarray(beats[beats < len(bands.narrow)], dtype=np.int64)


def _marks(samples: Floats) -> Ints:
    """`detect_heartbeats` gives the same, but spends half of its time setting up its filter."""
    compiled: Any = heartbeats
    if not hasattr(compiled, "_thresholding") or samples[0] == samples[1]:
        return np.asarray(heartbeats.detect_heartbeats(samples, RATE_HZ))
    band = np.ascontiguousarray(BAND_PASS.with_turned_ends(samples))
    energy = compiled._squared_moving_integration(np.correlate(band, SLOPE, "same"), INTEGRATED)
    return np.flatnonzero(compiled._thresholding(band, energy, RATE_HZ))
