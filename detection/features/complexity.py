"""How hard the RR series is to predict: entropies, recurrence and the Hankel distance."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import entr

from detection.ecg import Bools, Floats
from detection.features.feature import Feature, at_least
from detection.features.intervals import changes_s, median_rr_s, rr_s, successive
from detection.strip import Strip, once_per_strip

# Fixed rather than a share of the spread, which would make a steady rhythm's tiny jitter look like chaos.
# Off the 300 Hz grid, so that rounding never decides a match.
MATCH_TOLERANCE_S = 0.031
RECURRENCE_RADIUS = 0.1
HISTOGRAM_BINS = 16


def _matches(rows: Floats) -> Bools:
    return np.asarray(cdist(rows, rows, "chebyshev") < MATCH_TOLERANCE_S)


def sample_entropy(intervals_s: Floats) -> float:
    """Richman and Moorman (2000) with m = 1. One is added to both counts, so short strips have a value."""
    pairs = at_least(3, successive(intervals_s, 2))
    first_alike, both_alike = (int(_matches(rows).sum()) - len(pairs) for rows in (pairs[:, :1], pairs))
    return float(np.log((first_alike + 1) / (both_alike + 1)))


def approximate_entropy(intervals_s: Floats) -> float:
    """Pincus (1991) with m = 1."""
    pairs = at_least(3, successive(intervals_s, 2))
    return float(np.mean(np.log(_matches(pairs[:, :1]).sum(axis=1) / _matches(pairs).sum(axis=1))))


def shannon_entropy(series_s: Floats) -> float:
    """Of a 16-bin histogram over the series' range: 0 if one bin holds all, 1 if all hold the same."""
    counts, _ = np.histogram(series_s, HISTOGRAM_BINS)
    return float(entr(counts / len(series_s)).sum() / np.log(HISTOGRAM_BINS))


def hankel_distance(series: Floats) -> float:
    """Rashid (2019): how far the series' frequencies, ranked by strength, are from their natural order.

    The strongest ranks first, so a smooth series scores near 0. The mean is not counted as a frequency.
    """
    count = len(at_least(4, series))
    magnitudes = np.abs(np.fft.rfft(series))[1 : count // 2 + 1]
    ranked = np.argsort(-magnitudes.round(9), kind="stable")
    return float(4 / count**2 * np.abs(ranked - np.arange(len(ranked))).sum())


@once_per_strip
def recurrences(strip: Strip) -> Bools:
    """Which runs of three intervals lie within a tenth of the median interval of which others."""
    states = at_least(2, successive(strip.intervals_s, 3))
    close = cdist(states, states) < RECURRENCE_RADIUS * median_rr_s(strip)
    return np.asarray(close & ~np.eye(len(states), dtype=bool))


def recurrence_rate(close: Bools) -> float:
    return float(close.sum() / (len(close) * (len(close) - 1)))


def determinism(close: Bools) -> float:
    """The share of recurrences that still hold one beat later."""
    return float((close[:-1, :-1] & close[1:, 1:]).sum() / max(int(close[:-1, :-1].sum()), 1))


FEATURES: dict[str, Feature] = {
    "rr_sample_entropy": lambda strip: sample_entropy(strip.intervals_s),
    "rr_approximate_entropy": lambda strip: approximate_entropy(strip.intervals_s),
    "rr_shannon_entropy": lambda strip: shannon_entropy(rr_s(strip)),
    "rr_recurrence_rate": lambda strip: recurrence_rate(recurrences(strip)),
    "rr_determinism": lambda strip: determinism(recurrences(strip)),
    "rr_hankel_distance": lambda strip: hankel_distance(rr_s(strip)),
    "rr_change_hankel_distance": lambda strip: hankel_distance(changes_s(strip)),
}
