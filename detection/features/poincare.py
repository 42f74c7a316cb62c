"""The shape of the cloud of RR against the next RR, and of RR against its change."""

import math
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist, pdist

from detection.beats.resampling import RATE_HZ
from detection.ecg import Floats
from detection.features.feature import Feature, at_least
from detection.features.intervals import median_rr_s, successive
from detection.features.shapes import centred
from detection.numerics.runs import share
from detection.strip import Strip, once_per_strip

CLUSTERS = 4
CLUSTER_ROUNDS = 10
ELLIPSE_ROUNDS = 40
# Intervals are known to one sample, so no cloud is thinner than that.
RESOLUTION_S = 1 / RATE_HZ
USUAL_RR_MARGIN = 0.1
SHORT, USUAL, LONG = -1, 0, 1
SECTORS = {
    "short_short": (SHORT, SHORT),
    "short_usual": (SHORT, USUAL),
    "short_long": (SHORT, LONG),
    "usual_short": (USUAL, SHORT),
    "usual_long": (USUAL, LONG),
    "long_short": (LONG, SHORT),
    "long_usual": (LONG, USUAL),
    "long_long": (LONG, LONG),
}


def axes_s(intervals_s: Floats) -> tuple[float, float]:
    """SD1 and SD2: the spread across the line of identity and along it."""
    now, following = at_least(2, successive(intervals_s, 2)).T
    across, along = np.std(following - now) / np.sqrt(2), np.std(following + now) / np.sqrt(2)
    return max(float(across), RESOLUTION_S), max(float(along), RESOLUTION_S)


def complex_correlation(intervals_s: Floats) -> float:
    """Mean area of the triangles of three successive points, over the area of the SD1-SD2 ellipse."""
    first, second, third = np.diff(successive(intervals_s, 4), axis=1).T
    across_s, along_s = axes_s(intervals_s)
    return float(np.mean(np.abs(first * third - second**2)) / 2 / (np.pi * across_s * along_s))


def sector_share(sector: tuple[int, int], strip: Strip) -> float:
    """The plot is cut three ways on each axis, at 10 % from the median. Eight sectors ring the centre."""
    return share((_length_classes(strip) == sector).all(axis=1))


@once_per_strip
def _length_classes(strip: Strip) -> Floats:
    departure = successive(strip.intervals_s, 2) / median_rr_s(strip) - 1
    return np.asarray(np.sign(departure) * (np.abs(departure) > USUAL_RR_MARGIN))


def change_plane_s(intervals_s: Floats) -> Floats:
    """Points of an interval and its change from the one before."""
    before, now = successive(intervals_s, 2).T
    return np.column_stack([now, now - before])


def mean_step_s(intervals_s: Floats) -> float:
    """Mean distance from each point of the change plane to the next."""
    earlier, later = np.diff(successive(intervals_s, 3), axis=1).T
    return float(np.mean(np.hypot(later, later - earlier)))


def cluster_distance_spread(points: Floats) -> float:
    """Spread of the distances between four k-means centres, started from the quartiles of the first axis."""
    ordered = points[np.lexsort(at_least(CLUSTERS, points).T[::-1])]
    centres = np.array([part.mean(axis=0) for part in np.array_split(ordered, CLUSTERS)])
    nearest = None
    for _ in range(CLUSTER_ROUNDS):
        before, nearest = nearest, cdist(points, centres).argmin(axis=1)
        if before is not None and (nearest == before).all():
            break
        members = nearest == np.arange(CLUSTERS)[:, None]
        sizes = members.sum(axis=1, keepdims=True)
        centres = np.where(sizes > 0, members @ points / np.maximum(sizes, 1), centres)
    return float(pdist(centres).std())


def enclosing_ellipse_ratio(points: Floats) -> float:
    """Short over long axis of the smallest ellipse around the points (Titterington's iteration)."""
    weights = np.full(len(at_least(3, points)), 1 / len(points))
    x, y = centred(points.T)
    # Both the weighted scatter and each point's distance under it are linear in these.
    terms = np.array([np.ones_like(x), x, y, x * x, x * y, y * y])
    for _ in range(ELLIPSE_ROUNDS):
        total, *sums = terms.dot(weights).tolist()
        mean_x, mean_y, xx, xy, yy = [each / total for each in sums]
        xx, xy, yy = xx - mean_x**2 + RESOLUTION_S**2, xy - mean_x * mean_y, yy - mean_y**2 + RESOLUTION_S**2
        determinant = xx * yy - xy**2
        a, b, c = yy / determinant, -xy / determinant, xx / determinant
        pull_x, pull_y = a * mean_x + b * mean_y, b * mean_x + c * mean_y
        # One plus the squared Mahalanobis distance, multiplied out. It about triples the weights' total.
        growth = [1 + pull_x * mean_x + pull_y * mean_y, -2 * pull_x, -2 * pull_y, a, 2 * b, c]
        weights *= np.dot(growth, terms)
    middle, reach = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    return math.sqrt((middle - reach) / (middle + reach))


@once_per_strip
def _axes_s(strip: Strip) -> tuple[float, float]:
    return axes_s(strip.intervals_s)


FEATURES: dict[str, Feature] = {
    "poincare_sd1_s": lambda strip: _axes_s(strip)[0],
    "poincare_sd2_s": lambda strip: _axes_s(strip)[1],
    "poincare_sd_ratio": lambda strip: np.divide(*_axes_s(strip)),
    "poincare_complex_correlation": lambda strip: complex_correlation(strip.intervals_s),
    **{f"poincare_{name}_share": partial(sector_share, sector) for name, sector in SECTORS.items()},
    "rr_step_size_s": lambda strip: mean_step_s(strip.intervals_s),
    "rr_cluster_spread_s": lambda strip: cluster_distance_spread(change_plane_s(strip.intervals_s)),
    "rr_ellipse_ratio": lambda strip: enclosing_ellipse_ratio(change_plane_s(strip.intervals_s)),
}
