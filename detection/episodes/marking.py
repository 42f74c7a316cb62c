"""From a score at each beat to runs of AF, episodes and burden."""

from dataclasses import dataclass

import numpy as np

from detection.ecg import Floats
from detection.episodes.scanning import Scan
from detection.numerics import spans

MIN_EPISODE_S = 30
# Briefer than this, neither AF nor a break in it can be told from chance.
MIN_RUN_S = 4
# AF on both sides of this much unreadable time is taken for one episode. That time is still no burden.
MAX_BRIDGED_S = 60


@dataclass(frozen=True, eq=False)
class Marks:
    # All readable AF, however short.
    runs: Floats
    episodes: Floats
    # Each episode's mean score.
    scores: list[float]
    burden: float | None


def mark(scan: Scan, scores: Floats, threshold: float) -> Marks:
    beats_s, is_known = scan.beats_s, ~np.isnan(scan.intervals_s)
    joined = spans.merged(spans.of_intervals((scores > threshold) & is_known, beats_s), bridging_s=MIN_RUN_S)
    joined = joined[joined[:, 1] - joined[:, 0] >= MIN_RUN_S]
    is_af = is_known & (spans.covered_s(joined, beats_s[:-1], beats_s[1:]) > 0)
    runs = _to_the_ends(spans.of_intervals(is_af, beats_s), scan)

    breaks = np.column_stack([runs[:-1, 1], runs[1:, 0]])
    seen_s = spans.covered_s(spans.of_intervals(is_known, beats_s), *breaks.T)
    episodes = spans.merged(runs, breaks[(seen_s < MIN_RUN_S) & (np.diff(breaks)[:, 0] <= MAX_BRIDGED_S)])
    episodes = episodes[spans.covered_s(runs, *episodes.T) >= MIN_EPISODE_S]

    pieces = map(slice, *np.searchsorted(beats_s, episodes.T))
    means = [float(np.mean(np.maximum(scores[piece][is_af[piece]], threshold))) for piece in pieces]
    known_s = np.nansum(scan.intervals_s)
    return Marks(runs, episodes, means, float(scan.intervals_s[is_af].sum() / known_s) if known_s else None)


def _to_the_ends(runs: Floats, scan: Scan) -> Floats:
    """AF at the first or last beat did not begin or end there."""
    if not len(runs):
        return runs
    ends = np.array([[0, scan.beats_s[0]], [scan.beats_s[-1], scan.duration_s]])
    is_af = np.array([runs[0, 0] == ends[0, 1], runs[-1, 1] == ends[1, 0]])
    return spans.merged(runs, ends[is_af & (spans.covered_s(scan.unreadable, *ends.T) == 0)])
