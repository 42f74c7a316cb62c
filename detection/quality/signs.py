"""Plain signs in a strip that passed the signal check. They explain a verdict, and never decide one."""

import numpy as np

from detection.beats.resampling import to_samples
from detection.features.ectopy import inner_beats
from detection.features.intervals import clean_intervals_s, median_rr_s
from detection.features.morphology import qrs_slope_spread_s, qrs_span
from detection.features.shapes import MAX_CLEAN_CLUTTER, QRS, beat_rows, clutter, correlations
from detection.numerics.ranks import percentile
from detection.numerics.runs import share
from detection.quality.signal_check import MIN_HUM_SHARE, beats_are_clear, hum_share
from detection.strip import Strip

MIN_ODD_UNLIKENESS = 0.3
MIN_ODD_REPETITION = 0.9
# About one real normal strip in a hundred exceeds each. The span counts only the steep part of a complex.
MIN_WIDE_SPAN = to_samples(0.105)
MIN_WIDE_SLOPE_SPREAD_S = 0.024
# Of the median interval. About nine real normal strips in ten vary less.
MIN_UNEVEN_RANGE = 0.22
# A rate that only drifts up or down is not uneven.
MIN_UNEVEN_STEP = 0.06
MIN_SHARE_OF_STEPS = 0.25
MIN_CLEAN_INTERVALS = 10
MIN_DISTURBED_SHARE = 0.15


def has_odd_beats(strip: Strip) -> bool:
    """Two beats that are unlike the rest and like each other. A lone one is as often an artefact."""
    beats = inner_beats(strip)
    is_odd = beats.credible & (beats.unlikeness > MIN_ODD_UNLIKENESS)
    if np.count_nonzero(is_odd) < 2:
        return False
    odd = beat_rows(strip)[1:-1][is_odd, QRS.start :]
    return bool(np.triu(correlations(odd[:, None], odd), 1).max() > MIN_ODD_REPETITION)


def has_wide_complexes(strip: Strip) -> bool:
    """By two measures, since a notch or a steep T wave can fool either."""
    if qrs_slope_spread_s(strip) < MIN_WIDE_SLOPE_SPREAD_S or not beats_are_clear(strip):
        return False
    return bool(qrs_span(strip).stop - qrs_span(strip).start >= MIN_WIDE_SPAN)


def is_uneven(strip: Strip) -> bool:
    """On clean intervals, less the extremes: a false or missed beat makes any rhythm look uneven."""
    intervals_s = clean_intervals_s(strip)
    clean_s = intervals_s[~np.isnan(intervals_s)]
    if len(clean_s) < max(MIN_CLEAN_INTERVALS, len(intervals_s) / 2):
        return False
    if percentile(clean_s, 90) - percentile(clean_s, 10) < MIN_UNEVEN_RANGE * median_rr_s(strip):
        return False
    is_step = np.abs(np.diff(intervals_s)) > MIN_UNEVEN_STEP * median_rr_s(strip)
    return bool(np.count_nonzero(is_step) >= MIN_SHARE_OF_STEPS * len(clean_s))


def has_hum(strip: Strip) -> bool:
    """Hum that the notches removed, leaving clear beats, is not to blame for anything."""
    return not beats_are_clear(strip) and hum_share(strip) > MIN_HUM_SHARE


def has_movement(strip: Strip) -> bool:
    """Disturbances about half as tall as the beats, between many of them."""
    return share(clutter(strip) >= MAX_CLEAN_CLUTTER) >= MIN_DISTURBED_SHARE
