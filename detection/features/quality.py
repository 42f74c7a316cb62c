"""How far the beats can be trusted."""

from functools import partial

import numpy as np

from detection.beats.resampling import to_samples
from detection.beats.vote import DETECTORS, on_r_peaks
from detection.beats.windows import around
from detection.ecg import Floats, Ints
from detection.features.feature import Feature, at_least, known
from detection.features.intervals import rr_s
from detection.features.shapes import (
    clutter,
    correlations,
    is_clean_interval,
    is_usual_beat,
    qrs_likeness,
    qrs_sizes,
    smooth,
)
from detection.numerics.ranks import median, median_row
from detection.strip import Strip, once_per_strip

SAME_BEAT = to_samples(0.1)
MAX_STEADY_CHANGE_BPM = 20
PLAUSIBLE_RR_S = (0.3, 2.0)


def agreement(marks: Ints, beats: Ints) -> float:
    """F1 of one detector's marks against the voted beats."""
    near = np.searchsorted(marks, beats + SAME_BEAT, "right") > np.searchsorted(marks, beats - SAME_BEAT)
    return float(2 * near.sum() / (len(marks) + len(at_least(1, beats))))


def kurtosis(samples: Floats) -> float:
    """3 for Gaussian noise, and far more for a signal made of sharp beats."""
    squares = (at_least(2, samples) - samples.mean()) ** 2
    return float(np.mean(squares**2) / np.mean(squares) ** 2)


def steady_rate_share(intervals_s: Floats) -> float:
    return float(np.mean(np.abs(known(np.diff(60 / intervals_s))) <= MAX_STEADY_CHANGE_BPM))


@once_per_strip
def beat_contrast(strip: Strip) -> float:
    """The usual beat's height over the usual sample's, in the narrow band. About 3.5 in Gaussian noise."""
    height = np.abs(strip.bands.narrow)
    peaks = around(height, at_least(1, strip.beats), SAME_BEAT // 2, SAME_BEAT // 2).max(axis=1)
    return float(median(peaks) / max(median(height[strip.bands.readable]), 1e-12))


def _pan_tompkins_likeness(strip: Strip) -> float:
    beats = on_r_peaks(at_least(2, strip.marks["pan_tompkins"]), strip.bands.narrow)
    rows = around(smooth(strip), beats, to_samples(0.2), to_samples(0.35))
    return float(correlations(rows, median_row(rows)).mean())


def _detector_agreement(detector: str, strip: Strip) -> float:
    return agreement(strip.marks[detector], strip.beats)


FEATURES: dict[str, Feature] = {
    **{f"{detector}_agreement": partial(_detector_agreement, detector) for detector in DETECTORS},
    "kurtosis": lambda strip: kurtosis(smooth(strip)[strip.bands.readable]),
    "beat_contrast": beat_contrast,
    "steady_rate_share": lambda strip: steady_rate_share(strip.intervals_s),
    "plausible_rate_share": lambda strip: np.mean(np.clip(rr_s(strip), *PLAUSIBLE_RR_S) == rr_s(strip)),
    "beat_likeness": _pan_tompkins_likeness,
    "qrs_mean_likeness": lambda strip: qrs_likeness(strip).mean(),
    "qrs_median_likeness": lambda strip: median(qrs_likeness(strip)),
    "qrs_least_likeness": lambda strip: qrs_likeness(strip).min(),
    "qrs_size_spread": lambda strip: median(np.abs(qrs_sizes(strip) - 1)),
    "usual_beat_share": lambda strip: is_usual_beat(strip).mean(),
    "clean_interval_share": lambda strip: is_clean_interval(strip).mean(),
    "clutter_between_beats": lambda strip: median(clutter(strip)),
}
