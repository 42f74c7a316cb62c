"""The recording's median beat, and how far each beat departs from it."""

import numpy as np

from detection.beats.resampling import to_samples
from detection.beats.sliding import blurred
from detection.beats.windows import around
from detection.ecg import Bools, Floats
from detection.features.feature import at_least
from detection.numerics.ranks import median, median_row
from detection.strip import Strip, once_per_strip

BEFORE_R = to_samples(0.35)
AFTER_R = to_samples(0.55)
QRS = slice(BEFORE_R - to_samples(0.07), BEFORE_R + to_samples(0.1))
# About 3 dB down at 33 Hz, which nearly every device passes, so that their bandwidths matter little.
SMOOTHING_SAMPLES = 1.2
BLUR = to_samples(0.01)
MIN_USUAL_LIKENESS = 0.85
USUAL_SIZES = (0.5, 1.8)
MAX_CLEAN_CLUTTER = 0.45
QRS_REACH = to_samples(0.11)


def centred(rows: Floats) -> Floats:
    return np.asarray(rows - rows.sum(axis=-1, keepdims=True) / rows.shape[-1])


def correlations(rows: Floats, others: Floats) -> Floats:
    """Pearson's r of each row with `others`, which is one row or as many. It is 0 for a constant row."""
    rows, others = centred(rows), centred(others)
    scale = np.sqrt(np.vecdot(rows, rows) * np.vecdot(others, others))
    return np.asarray(np.vecdot(rows, others) / np.maximum(scale, 1e-300))


@once_per_strip
def smooth(strip: Strip) -> Floats:
    return blurred(strip.bands.wide, SMOOTHING_SAMPLES)


@once_per_strip
def blurred_unfiltered(strip: Strip) -> Floats:
    """Without hum or hiss, but with the baseline and the slow waves as they were."""
    return blurred(strip.bands.unfiltered, BLUR)


@once_per_strip
def beat_rows(strip: Strip) -> Floats:
    """One row per beat, with its R peak in column `BEFORE_R`."""
    return around(smooth(strip), at_least(2, strip.beats), BEFORE_R, AFTER_R)


@once_per_strip
def median_beat(strip: Strip) -> Floats:
    return median_row(beat_rows(strip))


@once_per_strip
def qrs_height(strip: Strip) -> np.float64:
    """Peak to peak. Every other height is given as a share of this one."""
    return np.float64(np.ptp(median_beat(strip)[QRS]))


@once_per_strip
def qrs_likeness(strip: Strip) -> Floats:
    return correlations(beat_rows(strip)[:, QRS], median_beat(strip)[QRS])


@once_per_strip
def qrs_sizes(strip: Strip) -> Floats:
    return np.asarray(np.ptp(beat_rows(strip)[:, QRS], axis=1) / qrs_height(strip))


@once_per_strip
def is_usual_beat(strip: Strip) -> Bools:
    sizes = qrs_sizes(strip)
    return (qrs_likeness(strip) > MIN_USUAL_LIKENESS) & (sizes > USUAL_SIZES[0]) & (sizes < USUAL_SIZES[1])


@once_per_strip
def clutter(strip: Strip) -> Floats:
    """For each interval, the tallest thing between its two QRS complexes, over their usual height."""
    height = np.abs(strip.bands.narrow)
    complexes = at_least(2, strip.beats)[:, None] + np.arange(-QRS_REACH, QRS_REACH + 1)
    usual_height = median(np.take(height, complexes, mode="clip").max(axis=1))
    np.put(height, complexes, 0, mode="clip")
    return np.asarray(np.maximum.reduceat(height, strip.beats)[:-1] / usual_height)


@once_per_strip
def is_clean_interval(strip: Strip) -> Bools:
    usual = is_usual_beat(strip)
    return usual[:-1] & usual[1:] & (clutter(strip) < MAX_CLEAN_CLUTTER)
