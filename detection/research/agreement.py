"""Marked AF against annotated AF: by beat, by duration and by episode."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from detection.ecg import Bools, Floats
from detection.episodes.marking import MIN_EPISODE_S
from detection.numerics import spans
from detection.research.tables import Table, percent

SHARE_HEADINGS = ["Sensitivity", "Specificity", "MCC"]
EPISODE_HEADINGS = [*SHARE_HEADINGS, "Episodes found", "Episodes right"]


@dataclass(frozen=True)
class Agreement:
    """The first four are seconds or beats. Adding two pools them. A share of nothing is NaN."""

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

    @staticmethod
    def of_beats(is_af: Bools, is_marked: Bools) -> "Agreement":
        return Agreement(*np.bincount(2 * is_af + is_marked, minlength=4).tolist())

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
        """Matthews' correlation coefficient."""
        tn, fp, fn, tp = astuple(self)[:4]
        return _ratio(tp * tn - fp * fn, math.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)))

    def share_cells(self) -> list[str]:
        return [percent(share) for share in (self.sensitivity, self.specificity, self.mcc)]

    def episode_cells(self) -> list[str]:
        counts = (self.episodes_found, self.true_episodes), (self.episodes_right, self.marked_episodes)
        return [
            *self.share_cells(),
            *(f"{100 * part / whole:.1f} ({part} of {whole})" if whole else "-" for part, whole in counts),
        ]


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


def table_by_beat(title: str, heading: str, agreements: dict[str, Agreement]) -> Table:
    rows = ([name, f"{sum(astuple(each)[:4]):,}", *each.share_cells()] for name, each in agreements.items())
    return Table(title, [heading, "Beats", *SHARE_HEADINGS], rows)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan
