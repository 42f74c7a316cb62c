"""Rhythm and spectrum, ranked by mRMR, for an SVM and for bagged trees (Rashid 2019)."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import BaggingClassifier
from sklearn.svm import SVC

from detection.ecg import Ints
from detection.features import spectrum
from detection.findings import Rhythm
from detection.research.publications.feature_table import FeatureTable, StripScore, measure_table, split
from detection.research.publications.information import rank_by_mrmr, ranking_table
from detection.research.tables import Report, Table, percent
from detection.training.progress import Progress, silently
from detection.training.recipe import Recipe

FEATURES = [
    "rr_mean_s",
    "rr_sd_s",
    "poincare_sd1_s",
    "poincare_sd2_s",
    "poincare_sd_ratio",
    "af_evidence",
    "rr_rmssd_relative",
    "rr_shannon_entropy",
    "rr_sample_entropy",
    "poincare_complex_correlation",
    "rr_hankel_distance",
    "rr_change_hankel_distance",
    *spectrum.FEATURES,
]
TASKS = ((Rhythm.NORMAL, Rhythm.AF), (Rhythm.NORMAL, Rhythm.AF, Rhythm.OTHER))
# None is the recording as it is.
SNRS_DB = (None, 30, 20, 10)
CLASSIFIERS: dict[str, Callable[[Recipe], Any]] = {
    "SVM": lambda recipe: SVC(kernel="rbf"),
    "bagged trees": lambda recipe: BaggingClassifier(
        n_estimators=recipe.trees, random_state=recipe.seed, n_jobs=recipe.jobs
    ),
}


@dataclass(frozen=True)
class RankedScores:
    # By classifier and number of features.
    scores: dict[tuple[str, int], StripScore]
    # Each fold's features, best first.
    rankings: list[list[str]]


def score_ranked(
    table: FeatureTable, counts: Sequence[int], recipe: Recipe, folds: int = 5, progress: Progress = silently
) -> RankedScores:
    """Each classifier on the best `counts` features. Nothing is tuned, so no choice sees the test strips."""
    answers: dict[tuple[str, int], Ints] = defaultdict(lambda: np.full_like(table.labels, -1))
    rankings = []
    for fold in progress(split(table, folds, recipe.seed), "Cross-validating", folds):
        ranked = rank_by_mrmr(fold.training_rows, fold.training_labels, max(counts))
        rankings.append([table.features[column] for column in ranked])
        for name, build in CLASSIFIERS.items():
            for columns in (ranked[:count] for count in counts):
                fitted = build(recipe).fit(fold.training_rows[:, columns], fold.training_labels)
                answers[name, len(columns)][fold.test_indices] = fitted.predict(fold.test_rows[:, columns])
    return RankedScores({key: StripScore.of(table.labels, given) for key, given in answers.items()}, rankings)


def report(
    data: Path, keep: list[int], recipe: Recipe, folds: int, cache: Path | None, progress: Progress = silently
) -> Report:
    tables = [measure_table(data, FEATURES, db, cache, recipe.jobs, progress) for db in SNRS_DB]
    for rhythms in TASKS:
        chosen = [table.of_classes(rhythms) for table in tables]
        runs = [score_ranked(table, keep, recipe, folds, progress) for table in chosen]
        yield Table(
            f"Accuracy (%) on {', '.join(rhythms)}: {len(chosen[0].labels):,} records, {folds} folds",
            ["Classifier", "Features", *("Clean" if db is None else f"{db} dB" for db in SNRS_DB)],
            ([*key, *(percent(run.scores[key].accuracy) for run in runs)] for key in runs[0].scores),
        )
        yield ranking_table("The first four by mRMR, clean", [ranking[:4] for ranking in runs[0].rankings])
