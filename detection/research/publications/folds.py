"""Stratified folds of a feature table, and the scores pooled over them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from sklearn.impute import SimpleImputer
from sklearn.metrics import f1_score
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from detection.ecg import Floats, Ints
from detection.research.publications.feature_table import CLASSES, FeatureTable


@dataclass(frozen=True, eq=False)
class Fold:
    training_rows: Floats
    training_labels: Ints
    test_rows: Floats
    # Where the test rows are in the table.
    test_indices: Ints


@dataclass(frozen=True)
class StripScore:
    accuracy: float
    # Over the classes in the table: F1-4 if it has all four.
    mean_f1: float

    @staticmethod
    def of(labels: Ints, answers: Ints) -> "StripScore":
        return StripScore(
            float(np.mean(labels == answers)), float(f1_score(labels, answers, average="macro"))
        )


def split(table: FeatureTable, folds: int, seed: int) -> Iterator[Fold]:
    """Gaps are filled and columns scaled by the training part alone."""
    classes, counts = np.unique(table.labels, return_counts=True)
    if len(classes) < 2:
        raise ValueError("Cross-validation needs strips of two classes or more.")
    if counts.min() < folds:
        raise ValueError(f"{folds} folds need {folds} strips or more of {CLASSES[classes[counts.argmin()]]}.")
    splitter = StratifiedKFold(folds, shuffle=True, random_state=seed)
    for training, test in splitter.split(table.rows, table.labels):
        prepare = make_pipeline(SimpleImputer(strategy="median", keep_empty_features=True), StandardScaler())
        training_rows = prepare.fit_transform(table.rows[training])
        yield Fold(training_rows, table.labels[training], prepare.transform(table.rows[test]), test)
