"""Score marked AF against annotated AF, by duration and by episode."""

import math
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from detection.analysis import analyze_with
from detection.classifiers.models import Models
from detection.ecg import Floats
from detection.episodes.marking import MIN_EPISODE_S
from detection.numerics import spans
from detection.trace import Trace
from detection.training.databases.records import Annotations, read_annotations, read_record


@dataclass(frozen=True)
class Agreement:
    """The first four are seconds or beats. Adding two pools them."""

    rightly_unmarked: float = 0
    wrongly_marked: float = 0
    missed: float = 0
    rightly_marked: float = 0
    true_episodes: int = 0
    episodes_found: int = 0
    marked_episodes: int = 0
    episodes_right: int = 0
    # A part of `missed`.
    missed_as_unreadable: float = 0

    def __add__(self, other: "Agreement") -> "Agreement":
        return Agreement(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    @property
    def sensitivity(self) -> float:
        return _ratio(self.rightly_marked, self.rightly_marked + self.missed)

    @property
    def readable_sensitivity(self) -> float:
        return _ratio(self.rightly_marked, self.rightly_marked + self.missed - self.missed_as_unreadable)

    @property
    def specificity(self) -> float:
        return _ratio(self.rightly_unmarked, self.rightly_unmarked + self.wrongly_marked)

    @property
    def mcc(self) -> float:
        tn, fp, fn, tp = astuple(self)[:4]
        return _ratio(tp * tn - fp * fn, math.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)))


def agreement(truth: Floats, runs: Floats, episodes: Floats, duration_s: float) -> Agreement:
    """An episode is found, or is right, when the other side's AF covers half of it."""
    shared_s = float(spans.covered_s(truth, *runs.T).sum())
    wrong_s, missed_s = spans.total_s(runs) - shared_s, spans.total_s(truth) - shared_s
    true_episodes = truth[np.diff(truth)[:, 0] >= MIN_EPISODE_S]
    return Agreement(
        duration_s - shared_s - wrong_s - missed_s,
        wrong_s,
        missed_s,
        shared_s,
        len(true_episodes),
        int(np.sum(share_covered(true_episodes, runs) >= 0.5)),
        len(episodes),
        int(np.sum(share_covered(episodes, truth) >= 0.5)),
    )


def share_covered(stretches: Floats, by: Floats) -> Floats:
    return np.asarray(spans.covered_s(by, *stretches.T) / np.diff(stretches)[:, 0])


def score_record(record: Path, models: Models, channel: int) -> Agreement:
    """From the raw signal. AF in time that is marked unreadable counts as missed."""
    ecg = read_record(record, channel)
    found = analyze_with(models, Trace.of(ecg))
    # Up to two minutes, the one verdict stands for the whole.
    runs = episodes = np.array([[0, ecg.duration_s]]) if found.rhythm == "af" else spans.NONE
    if found.timeline:
        runs, episodes = found.timeline.af_runs, np.reshape([astuple(x) for x in found.episodes], (-1, 2))
    truth = annotated_af(read_annotations(record), ecg.duration_s)
    lost_s = spans.covered_s(truth, *found.timeline.unreadable.T).sum() if found.timeline else 0
    return replace(agreement(truth, runs, episodes, ecg.duration_s), missed_as_unreadable=float(lost_s))


def annotated_af(annotations: Annotations, duration_s: float) -> Floats:
    edges_s = np.minimum(np.append(annotations.changes_s, duration_s), duration_s)
    runs = spans.of_intervals(annotations.rhythms == "(AFIB", edges_s)
    return spans.merged(runs[runs[:, 1] > runs[:, 0]])


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan
