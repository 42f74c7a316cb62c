"""From trials to the figures of the model card."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

from detection.ecg import Bools, Floats
from detection.findings import Rhythm
from detection.research.full.trials import Trial
from detection.research.rhythm_scores import RhythmScore
from detection.training.rfe15.examples import CLASSES

BINS = 10
RESAMPLINGS = 2000


class Share(NamedTuple):
    """With its 95 % confidence interval."""

    hits: int
    total: int
    low: float
    high: float

    def __str__(self) -> str:
        if not self.total:
            return "-"
        return (
            f"{self.hits / self.total:.3f} ({self.low:.3f}–{self.high:.3f}), {self.hits:,} of {self.total:,}"
        )


def score(trials: Sequence[Trial]) -> RhythmScore:
    confusion = np.zeros((len(CLASSES), len(CLASSES)), dtype=np.int64)
    for trial in trials:
        confusion[CLASSES.index(trial.strip.rhythm), CLASSES.index(trial.analysis.rhythm)] += 1
    return RhythmScore(confusion)


def sensitivity(trials: Sequence[Trial]) -> Share:
    return share_called(Rhythm.AF, [trial for trial in trials if trial.strip.rhythm is Rhythm.AF])


def specificity(trials: Sequence[Trial]) -> Share:
    others = [trial for trial in trials if trial.strip.rhythm is not Rhythm.AF]
    return _share(others, np.array([trial.analysis.rhythm is not Rhythm.AF for trial in others], dtype=bool))


def share_called(rhythm: Rhythm, trials: Sequence[Trial]) -> Share:
    return _share(trials, np.array([trial.analysis.rhythm is rhythm for trial in trials], dtype=bool))


def _share(trials: Sequence[Trial], is_hit: Bools) -> Share:
    return share_by_person(is_hit, [trial.strip.person for trial in trials])


def share_by_person(is_hit: Bools, persons: Sequence[str]) -> Share:
    """Wilson's interval, widened to that from resampling whole people, whose strips err together."""
    if not len(is_hit):
        return Share(0, 0, np.nan, np.nan)
    wilson = binomtest(int(is_hit.sum()), len(is_hit)).proportion_ci(method="wilson")
    _, people = np.unique(persons, return_inverse=True)
    hits, totals = np.bincount(people, is_hit), np.bincount(people)
    drawn = np.random.default_rng(0).integers(len(totals), size=(RESAMPLINGS, len(totals)))
    low, high = np.percentile(hits[drawn].sum(axis=1) / totals[drawn].sum(axis=1), [2.5, 97.5])
    return Share(int(is_hit.sum()), len(is_hit), min(low, wilson.low), max(high, wilson.high))


def probabilities_and_truth(trials: Sequence[Trial]) -> tuple[Floats, Bools]:
    probabilities = [[trial.analysis.probabilities[rhythm] for rhythm in CLASSES] for trial in trials]
    truth = [[trial.strip.rhythm is rhythm for rhythm in CLASSES] for trial in trials]
    return np.array(probabilities), np.array(truth)


def reliability(stated: Floats, is_true: Bools) -> tuple[Floats, Floats, Floats]:
    """For each tenth of the scale in use: the mean probability, how often it came true, and the count."""
    bins = np.minimum((stated * BINS).astype(np.int64), BINS - 1)
    counts, sums, trues = (np.bincount(bins, weights, BINS) for weights in (None, stated, is_true))
    used = counts > 0
    return sums[used] / counts[used], trues[used] / counts[used], counts[used].astype(np.float64)


def calibration_error(probabilities: Floats, truth: Bools) -> float:
    """The expected calibration error of the largest slice (Guo et al. 2017)."""
    largest = (np.arange(len(truth)), probabilities.argmax(axis=1))
    stated, found, counts = reliability(probabilities[largest], truth[largest])
    return float(np.average(np.abs(stated - found), weights=counts))
