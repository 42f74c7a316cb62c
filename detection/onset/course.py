"""The beats that lead up to a moment, and sums over the minutes before it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from detection.ecg import Bools, Floats
from detection.episodes.marking import MIN_EPISODE_S
from detection.numerics import spans

# The model looks no further back than this.
HISTORY_S = 1800
# It needs this long without an episode, and half of it readable.
RECENT_S = 300
# Half of this must be readable too, and the later half free of even brief AF, or AF could have begun unseen.
LATEST_S = 60
# Any longer is a pause or a missed beat.
MAX_INTERVAL_S = 3


@dataclass(frozen=True, eq=False)
class Course:
    beats_s: Floats
    # Since the beat before. NaN where that is not known, and within an episode.
    intervals_s: Floats
    # Unlike its neighbours in shape: ventricular, or noise.
    is_odd: Bools
    episodes: Floats
    # The episodes, and the AF that was too brief to be one.
    af_runs: Floats

    @staticmethod
    def of(
        beats_s: Floats,
        episodes: Floats = spans.NONE,
        unreadable: Floats = spans.NONE,
        af_runs: Floats = spans.NONE,
        is_odd: Bools | None = None,
    ) -> "Course":
        """Stretches are rows of a start and an end, in seconds."""
        intervals_s, left_out = np.diff(beats_s, prepend=np.nan), spans.merged(episodes, unreadable)
        is_left_out = spans.covered_s(left_out, beats_s - intervals_s, beats_s) > 1e-3
        return Course(
            beats_s,
            np.where(is_left_out | (intervals_s > MAX_INTERVAL_S), np.nan, intervals_s),
            np.zeros(len(beats_s), np.bool_) if is_odd is None else is_odd,
            spans.merged(episodes),
            spans.merged(episodes, af_runs),
        )

    def total(self, per_beat: ArrayLike, ends_s: Floats, span_s: float) -> Floats:
        """Over the beats in the `span_s` up to each end. NaN counts as nothing."""
        so_far = np.concatenate([[0], np.nancumsum(per_beat)])
        first, stop = np.searchsorted(self.beats_s, [ends_s - span_s, ends_s], "right")
        return np.asarray(so_far[stop] - so_far[first], dtype=np.float64)

    def known_s(self, ends_s: Floats, span_s: float) -> Floats:
        return self.total(self.intervals_s, ends_s, span_s)

    def had_af(self, ends_s: Floats) -> Bools:
        """An episode, as much AF in bursts, or any at all just now."""
        return np.asarray(
            (spans.covered_s(self.episodes, ends_s - RECENT_S, ends_s) > 0)
            | (spans.covered_s(self.af_runs, ends_s - RECENT_S, ends_s) >= MIN_EPISODE_S)
            | (spans.covered_s(self.af_runs, ends_s - LATEST_S / 2, ends_s) > 0)
        )

    def can_be_scored(self, ends_s: Floats) -> Bools:
        is_readable = np.all(
            [self.known_s(ends_s, each_s) >= each_s / 2 for each_s in (RECENT_S, LATEST_S)], 0
        )
        return np.asarray((ends_s >= RECENT_S - 1) & is_readable & ~self.had_af(ends_s))
