"""Score the timing network beat by beat, and what a patient's own threshold adds to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from detection.classifiers.models import shipped_timing
from detection.classifiers.sessions import open_session
from detection.ecg import Floats
from detection.episodes.evidence import SUSPECT_SCORE
from detection.episodes.marking import mark
from detection.episodes.scanning import Scan
from detection.episodes.timing import MAX_INTERVAL_S, beat_scores
from detection.episodes.tuning import Decision, tuned_threshold
from detection.numerics import spans
from detection.research.agreement import EPISODE_HEADINGS, SHARE_HEADINGS, Agreement, agreement, share_covered
from detection.research.tables import Report, Table
from detection.training.databases.beat_series import (
    DAY_LONG_DATABASES,
    BeatSeries,
    read_day_long_series,
    read_series,
)
from detection.training.progress import Progress, silently
from detection.training.recipe import Recipe

NEVER_TRAINED_ON = ("afdb", "mitdb", "cpsc2021")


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
    return Agreement.of_beats(is_af, np.concatenate([each.scores > 0 for each in scored]))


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


def report(data: Path, recipe: Recipe, folds: int, cache: Path, progress: Progress = silently) -> Report:
    scored = list(cross_validated(read_day_long_series(data), recipe, folds, cache, progress))
    for folder in (data / name for name in NEVER_TRAINED_ON if (data / name).is_dir()):
        scored += [Scored(each, beat_scores(shipped_timing(), each.times_s)) for each in read_series(folder)]

    rows = []
    for name in dict.fromkeys(each.series.database for each in scored):
        some = [each for each in scored if each.series.database == name]
        network = "cross-validated" if name in DAY_LONG_DATABASES else "shipped"
        rows.append([name, len(some), network, *by_beat(some).share_cells()])
    yield Table("Timing alone, beat by beat, in %", ["Data", "Records", "Network", *SHARE_HEADINGS], rows)

    gains = [tuning_gain(each) for each in scored if each.series.database == "ltafdb"]
    moved = sum(threshold != 0 for _, _, threshold in gains)
    yield Table(
        f"The second half of each ltafdb record, by duration; {moved} thresholds moved",
        ["Threshold", *EPISODE_HEADINGS],
        [
            ["common", *sum((before for before, _, _ in gains), Agreement()).episode_cells()],
            ["tuned on the first half", *sum((after for _, after, _ in gains), Agreement()).episode_cells()],
        ],
    )
