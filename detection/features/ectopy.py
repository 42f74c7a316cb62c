"""Early and misshapen beats. One can decide a strip's class, so these are extremes rather than averages."""

from dataclasses import dataclass

import numpy as np

from detection.ecg import Bools, Floats
from detection.features.feature import Feature, at_least
from detection.features.intervals import changes_s, median_rr_s
from detection.features.shapes import QRS, beat_rows, clutter, is_usual_beat, qrs_likeness, qrs_sizes
from detection.numerics.ranks import median
from detection.strip import Strip, once_per_strip

MIN_EARLINESS = 0.15
# A false beat splits one interval in two. A true early beat restarts the rhythm, or is made up for.
MIN_SPAN = 1.35
MAX_SPAN = 2.6
MAX_CLUTTER = 0.6
MIN_SIZE = 0.4


@dataclass(frozen=True, eq=False)
class InnerBeats:
    """Each beat that has a neighbour on both sides. Intervals are in units of the median interval."""

    before: Floats
    after: Floats
    # Whether this is a true beat in a quiet stretch, whatever its own shape.
    credible: Bools
    usual: Bools
    unlikeness: Floats

    @property
    def earliness(self) -> Floats:
        """How much shorter the wait for the beat was than both the usual wait and the next."""
        return np.where(self.credible, np.minimum(self.after, 1) - self.before, 0)

    @property
    def rebound(self) -> Floats:
        return np.where(self.credible, self.after - self.before, 0)


@once_per_strip
def inner_beats(strip: Strip) -> InnerBeats:
    intervals = at_least(2, strip.intervals_s) / median_rr_s(strip)
    before, after = intervals[:-1], intervals[1:]
    usual, quiet = is_usual_beat(strip), clutter(strip) < MAX_CLUTTER
    in_step = (before + after > MIN_SPAN) & (before + after < MAX_SPAN)
    credible = in_step & usual[:-2] & usual[2:] & quiet[:-1] & quiet[1:] & (qrs_sizes(strip)[1:-1] > MIN_SIZE)
    return InnerBeats(before, after, credible, usual[1:-1], 1 - qrs_likeness(strip)[1:-1])


def early_beat_count(strip: Strip) -> int:
    return int(np.sum(inner_beats(strip).earliness > MIN_EARLINESS))


def _nth_largest(rank: int, values: Floats) -> float:
    return float(np.sort(at_least(rank, values))[-rank])


def _abruptness(strip: Strip) -> float:
    """The largest rebound over the usual change: breathing also shortens intervals, but gradually."""
    usual_change = median(np.abs(changes_s(strip))) / median_rr_s(strip)
    return float(inner_beats(strip).rebound.max() / (usual_change + 0.02))


def _short_long_depth(strip: Strip) -> float:
    """The deepest dip of one interval under both of its neighbours, however noisy the beats around it."""
    beats = inner_beats(strip)
    previous, now, following = beats.before[:-1], beats.before[1:], beats.after[1:]
    in_step = (now + following > MIN_SPAN) & (following > 0.9) & (previous > 0.8) & (previous < 1.3)
    return float(np.max(np.minimum(previous, following) - now, where=in_step, initial=0))


def _ventricular_evidence(strip: Strip) -> float:
    beats = inner_beats(strip)
    return float(np.max(beats.rebound * np.minimum(beats.unlikeness, 0.5)))


def _oddness(strip: Strip) -> Floats:
    """How unlike the rest each credible beat is, early or not, where there is little noise to blame."""
    beats, noise = inner_beats(strip), clutter(strip)
    return np.asarray(beats.credible * beats.unlikeness / (np.maximum(noise[:-1], noise[1:]) + 0.05))


def _odd_beat_repetition(strip: Strip) -> float:
    """The best match between two beats of unusual shape. Ectopic beats repeat; artefacts do not."""
    odd = beat_rows(strip)[~is_usual_beat(strip) & (qrs_likeness(strip) < 0.8), QRS.start :]
    return float(np.triu(np.corrcoef(odd), 1).max()) if len(odd) > 1 else 0


FEATURES: dict[str, Feature] = {
    "early_beat_share": lambda strip: early_beat_count(strip) / len(strip.beats),
    "earliest_beat": lambda strip: inner_beats(strip).earliness.max(),
    "second_earliest_beat": lambda strip: _nth_largest(2, inner_beats(strip).earliness),
    "largest_rebound": lambda strip: inner_beats(strip).rebound.max(),
    "second_largest_rebound": lambda strip: _nth_largest(2, inner_beats(strip).rebound),
    "rebound_abruptness": _abruptness,
    "short_long_depth": _short_long_depth,
    "ventricular_beat_evidence": _ventricular_evidence,
    "oddest_beat": lambda strip: _oddness(strip).max(),
    "second_oddest_beat": lambda strip: _nth_largest(2, _oddness(strip)),
    "odd_beat_repetition": _odd_beat_repetition,
}
