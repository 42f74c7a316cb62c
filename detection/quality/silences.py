"""Stretches that are readable and yet hold no heartbeat."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from detection.beats.resampling import RATE_HZ, to_samples
from detection.ecg import Bools
from detection.features.shapes import qrs_likeness
from detection.numerics.ranks import median
from detection.strip import Strip, once_per_strip

PAUSE_S = 3.0
# A dropped beat doubles an interval. Breathing, or the wait after an early beat, stretches it less.
MIN_USUAL_INTERVALS = 1.75
MIN_DURATION_RANGE_S = (1.0, 2.0)
# P waves go on through a heart block. Anything taller may be a beat that the detectors missed.
MAX_HEIGHT = 0.4
# In a pause the detectors' thresholds sink into the noise, so there a small peak must look like a beat.
MIN_SMALL_BEAT_LIKENESS = 0.9
BEAT_REACH = to_samples(0.4)


@dataclass(frozen=True)
class Silence:
    start_s: float
    duration_s: float
    # Otherwise it runs into an end of the strip, and may as well be a loose electrode.
    is_between_beats: bool


@once_per_strip
def is_firm_beat(strip: Strip) -> Bools:
    heights = np.abs(strip.bands.narrow[strip.beats])
    return (heights >= MAX_HEIGHT * median(heights)) | (qrs_likeness(strip) > MIN_SMALL_BEAT_LIKENESS)


@once_per_strip
def silences(strip: Strip) -> list[Silence]:
    """Those long enough to have lost a beat. The strip must have a known interval."""
    min_duration_s = np.clip(MIN_USUAL_INTERVALS * median(strip.rr_s), *MIN_DURATION_RANGE_S)
    height = np.abs(strip.bands.narrow)
    limit = MAX_HEIGHT * median(height[strip.beats])
    return [
        Silence(start / RATE_HZ, (end - start) / RATE_HZ, is_between_beats=start > 0 and end < len(height))
        for start, end in pairwise([0, *strip.beats[is_firm_beat(strip)].tolist(), len(height)])
        if end - start > min_duration_s * RATE_HZ
        and (end - start > PAUSE_S * RATE_HZ or not np.any((strip.beats > start) & (strip.beats < end)))
        and strip.bands.readable[start:end].all()
        and height[start + BEAT_REACH : end - BEAT_REACH].max() < limit
    ]
