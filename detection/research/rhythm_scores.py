"""Stratified cross-validation of everything from feature selection to the verdict."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import StratifiedKFold

from detection.classifiers.verdict import Votes, by_average, decide, likeliest
from detection.ecg import Floats, Ints
from detection.findings import Rhythm
from detection.quality.observations import Observations
from detection.research.tables import Report, Table
from detection.training.progress import Progress, silently
from detection.training.recipe import Recipe
from detection.training.rfe15.classifiers import Fitted, fit
from detection.training.rfe15.examples import CLASSES, Examples, measure_cinc2017
from detection.training.rfe15.feature_selection import SELECTIONS

VERDICT = "verdict"
AVERAGING = "plain_averaging"


@dataclass(frozen=True, eq=False)
class RhythmScore:
    # Rows are the labels and columns the answers, both in the order of `CLASSES`.
    confusion: Ints

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.confusion) / self.confusion.sum())

    @property
    def class_f1(self) -> Floats:
        totals = self.confusion.sum(axis=0) + self.confusion.sum(axis=1)
        return np.asarray(2 * np.diag(self.confusion) / np.maximum(totals, 1))

    @property
    def f1_3(self) -> float:
        return float(np.delete(self.class_f1, CLASSES.index(Rhythm.NOISY)).mean())

    @property
    def f1_4(self) -> float:
        return float(self.class_f1.mean())

    def count(self, label: Rhythm, answer: Rhythm) -> int:
        return int(self.confusion[CLASSES.index(label), CLASSES.index(answer)])


def cross_validate(
    examples: Examples, recipe: Recipe, folds: int = 5, progress: Progress = silently
) -> dict[tuple[str, str], RhythmScore]:
    """Scores by feature selection and by who answers, pooled over the folds.

    Features, fill values, scaling and weights all come from a fold's training part alone.
    """
    splits = StratifiedKFold(folds, shuffle=True, random_state=recipe.seed).split(
        examples.rows, examples.labels
    )
    answers: dict[tuple[str, str], Ints] = defaultdict(lambda: np.full_like(examples.labels, -1))
    for training_indices, test_indices in progress(splits, "Cross-validating", folds):
        training, test = examples.subset(training_indices), examples.subset(test_indices)
        for selection, select in SELECTIONS.items():
            fitted = fit(training, select(training, recipe), recipe)
            for index, given in zip(test_indices, answers_of(fitted, test), strict=True):
                for answerer, rhythm in given.items():
                    answers[selection, answerer][index] = CLASSES.index(rhythm)
    return {
        key: RhythmScore(confusion_matrix(examples.labels, given, labels=range(len(CLASSES))))
        for key, given in answers.items()
    }


def answers_of(fitted: Fitted, test: Examples) -> Iterator[dict[str, Rhythm]]:
    probabilities = fitted.probabilities(test.columns(fitted.features))
    for index, seen in enumerate(test.observations):
        votes = {
            name: dict(zip(CLASSES, rows[index].tolist(), strict=True))
            for name, rows in probabilities.items()
        }
        yield _answers(votes, seen)


def _answers(votes: Votes, seen: Observations) -> dict[str, Rhythm]:
    """The verdict is what `analyze` says. A classifier alone has no help from the signal check."""
    return {
        VERDICT: decide(votes, seen).rhythm,
        AVERAGING: decide(votes, seen, by_average).rhythm,
        **{name: likeliest(vote) for name, vote in votes.items()},
    }


def report(data: Path, recipe: Recipe, folds: int, progress: Progress = silently) -> Report:
    examples = measure_cinc2017(data, recipe.jobs, progress)
    scores = cross_validate(examples, recipe, folds, progress)
    yield Table(
        f"{folds}-fold cross-validation on {len(examples.labels):,} records",
        ["Features", "Answer of", "Accuracy", "F1-3", "F1-4", "AF as normal", "Normal as AF"],
        (
            [
                *key,
                *(f"{figure:.3f}" for figure in (score.accuracy, score.f1_3, score.f1_4)),
                score.count(Rhythm.AF, Rhythm.NORMAL),
                score.count(Rhythm.NORMAL, Rhythm.AF),
            ]
            for key, score in scores.items()
        ),
    )
    for (selection, answerer), score in scores.items():
        if answerer == VERDICT:
            yield Table(
                f"Confusion matrix of the verdict, {selection} features",
                ["Label", *Rhythm, "F1"],
                (
                    [label, *(score.count(label, answer) for answer in Rhythm), f"{f1:.3f}"]
                    for label, f1 in zip(Rhythm, score.class_f1, strict=True)
                ),
            )
