"""Score the timing network beat by beat, and what a patient's own threshold adds to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from detection.classifiers.sessions import open_session
from detection.ecg import Floats
from detection.episodes.evidence import SUSPECT_SCORE
from detection.episodes.marking import mark
from detection.episodes.scanning import Scan
from detection.episodes.timing import MAX_INTERVAL_S, beat_scores
from detection.episodes.tuning import Decision, tuned_threshold
from detection.numerics import spans
from detection.research.episode_scores import Agreement, agreement, share_covered
from detection.training.databases.beat_series import BeatSeries
from detection.training.progress import Progress, silently
from detection.training.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Scored:
    series: BeatSeries
    # Log odds of AF at each beat, from a network that never saw this person.
    scores: Floats


def cross_validated(
    series: list[BeatSeries], recipe: Recipe, folds: int, cache: Path, progress: Progress = silently
) -> Iterator[Scored]:
    """Each record is of another person."""
    from detection.training.timing_network import timing_file

    for fold in progress(range(folds), "Cross-validating", folds):
        training = [each for index, each in enumerate(series) if index % folds != fold]
        network = open_session(timing_file(training, recipe, cache))
        yield from (Scored(each, beat_scores(network, each.times_s)) for each in series[fold::folds])


def by_beat(scored: list[Scored]) -> Agreement:
    is_af = np.concatenate([each.series.is_af for each in scored])
    is_marked = np.concatenate([each.scores > 0 for each in scored])
    return Agreement(*np.bincount(2 * is_af + is_marked, minlength=4).astype(float).tolist())


def tuning_gain(scored: Scored) -> tuple[Agreement, Agreement, float]:
    """The second half at the common threshold and at the tuned one, and that threshold.

    The annotations stand in for a doctor, who confirms or rejects the episodes found in the first half.
    """
    middle = np.searchsorted(scored.series.times_s, scored.series.times_s[-1] / 2)
    scan, scores, truth = _part(scored, slice(middle))
    found = mark(scan, scores, 0)
    is_right = share_covered(found.episodes, truth) >= 0.5
    threshold = tuned_threshold(list(map(Decision, found.scores, is_right.tolist())))
    scan, scores, truth = _part(scored, slice(middle, None))
    before, after = (mark(scan, scores, each) for each in (0, threshold))
    return (
        agreement(truth, before.runs, before.episodes, scan.duration_s),
        agreement(truth, after.runs, after.episodes, scan.duration_s),
        threshold,
    )


def _part(scored: Scored, beats: slice) -> tuple[Scan, Floats, Floats]:
    beats_s, scores = scored.series.times_s[beats], scored.scores[beats][1:]
    beats_s, unused = beats_s - beats_s[0], np.zeros(len(beats_s), dtype=np.bool_)
    holes = spans.of_intervals(np.diff(beats_s) > MAX_INTERVAL_S, beats_s)
    truth = spans.of_intervals(scored.series.is_af[beats][1:], beats_s)
    return (
        Scan(beats_s[-1], beats_s, unused, holes),
        np.where(scores > SUSPECT_SCORE, scores, -np.inf),
        truth,
    )
