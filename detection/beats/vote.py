"""Four detectors mark the beats, and a kernel density estimate of their marks decides."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import signal

from detection.beats import gqrs, local_maxima, matched_filter, pan_tompkins
from detection.beats.filters import Bands
from detection.beats.resampling import to_samples
from detection.beats.windows import around
from detection.ecg import Floats, Ints
from detection.numerics.ranks import median

DETECTORS: dict[str, Callable[[Bands], Ints]] = {
    "gqrs": gqrs.detect,
    "pan_tompkins": pan_tompkins.detect,
    "local_maxima": local_maxima.detect,
    "matched_filter": matched_filter.detect,
}

KERNEL_WIDTH = to_samples(0.05)
KERNEL = np.exp(-0.5 * (np.arange(-3 * KERNEL_WIDTH, 3 * KERNEL_WIDTH + 1) / KERNEL_WIDTH) ** 2)
# One mark adds at most 1 to the density.
MIN_DENSITY = 1.5
MIN_SPACING = to_samples(0.22)
R_PEAK_REACH = to_samples(0.06)
MAX_INTRUDER_HEIGHT = 0.55
MAX_SPLIT_INTERVAL = 1.25
MIN_SURE_HEIGHT = 0.5


@dataclass(frozen=True, eq=False)
class Beats:
    """Sample numbers at 300 Hz: the R peaks that won the vote, and each detector's own marks."""

    voted: Ints
    marks: dict[str, Ints]


def detect_beats(bands: Bands) -> Beats:
    marks = {name: detect(bands) for name, detect in DETECTORS.items()}
    marks = {name: found[bands.readable[found]] for name, found in marks.items()}
    voted = on_r_peaks(vote(marks.values(), len(bands.narrow)), bands.narrow)
    return Beats(without_intruders(voted[bands.readable[voted]], bands.narrow, marks.values()), marks)


def detect_beats_quickly(bands: Bands) -> Beats:
    """One detector, unless a small peak of its splits an interval and may be no beat. Then they all vote."""
    marks = local_maxima.detect(bands)
    beats = on_r_peaks(marks[bands.readable[marks]], bands.narrow)
    beats = beats[bands.readable[beats]]
    is_sure = len(beats) >= 5 and not _may_hold_intruders(beats, np.abs(bands.narrow[beats]))
    return Beats(beats, {"local_maxima": marks}) if is_sure else detect_beats(bands)


def _may_hold_intruders(beats: Ints, heights: Floats) -> bool:
    is_weak = heights < MIN_SURE_HEIGHT * np.sort(heights)[3 * len(beats) // 4]
    if not is_weak[1:-1].any():
        return False
    tall_intervals = np.sort(np.diff(beats[~is_weak]))
    splits = beats[2:] - beats[:-2] < MAX_SPLIT_INTERVAL * tall_intervals[len(tall_intervals) // 2]
    return bool(np.any(is_weak[1:-1] & splits))


def vote(marks: Iterable[Ints], sample_count: int) -> Ints:
    """Peaks of the Gaussian kernel density of all marks (Andreotti et al. 2017)."""
    # The marks are few, so laying a kernel on each is far quicker than a convolution.
    places, reach = np.concatenate(list(marks))[:, None] + np.arange(len(KERNEL)), len(KERNEL) // 2
    density = np.bincount(places.ravel(), np.tile(KERNEL, len(places)), sample_count + 2 * reach)
    density = density[reach:-reach].round(9)
    peaks, _ = signal.find_peaks(density, height=MIN_DENSITY, distance=MIN_SPACING)
    return np.asarray(peaks, dtype=np.int64)


def on_r_peaks(marks: Ints, narrow: Floats) -> Ints:
    """Move each mark to the top of its complex.

    The bottom is taken only if it is much the larger. Otherwise a complex with equal R and S waves would be
    marked on either at random, and a steady rhythm would seem to jitter.
    """
    windows = around(narrow, marks, R_PEAK_REACH, R_PEAK_REACH)
    points_down = -windows.min(axis=1) > 1.6 * windows.max(axis=1)
    offsets = np.where(points_down, windows.argmin(axis=1), windows.argmax(axis=1)) - R_PEAK_REACH
    return np.unique(np.clip(marks + offsets, 0, len(narrow) - 1))


def without_intruders(beats: Ints, narrow: Floats, marks: Iterable[Ints]) -> Ints:
    """Drop a small peak that some detector refused and that only splits a usual interval in two.

    That is a T wave or noise. A true early beat resets the rhythm, or is tall enough to convince them all.
    """
    if len(beats) < 5:
        return beats
    heights = np.abs(narrow[beats])
    reach = 2 * KERNEL_WIDTH
    is_marked = [
        np.searchsorted(each, beats + reach) > np.searchsorted(each, beats - reach) for each in marks
    ]
    is_weak = (heights < MAX_INTRUDER_HEIGHT * median(heights)) & ~np.all(is_marked, axis=0)
    if not is_weak[1:-1].any():
        return beats
    usual_interval = median(np.diff(beats[~is_weak]))
    splits = beats[2:] - beats[:-2] < MAX_SPLIT_INTERVAL * usual_interval
    return np.delete(beats, 1 + np.flatnonzero(is_weak[1:-1] & splits))
