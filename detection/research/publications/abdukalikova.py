"""A random forest on Poincaré sectors, on what elimination leaves, and on all (Abdukalikova 2018)."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from detection.ecg import Floats, Ints
from detection.features.bank import BANK, SOURCE_15
from detection.features.poincare import SECTORS
from detection.research.publications.feature_table import FeatureTable, StripScore, measure_table, split
from detection.research.tables import Report, Table
from detection.training.progress import Progress, silently
from detection.training.recipe import Recipe
from detection.training.rfe15.feature_selection import ranking_forest

SIZES = (5, 10, 15, 20)
POINCARE_SECTORS = [
    *(f"poincare_{sector}_share" for sector in SECTORS),
    "poincare_sd1_s",
    "poincare_sd2_s",
    "poincare_sd_ratio",
]


def eliminate(rows: Floats, labels: Ints, sizes: tuple[int, ...], recipe: Recipe) -> dict[int, list[int]]:
    """Recursive feature elimination (Guyon et al. 2002): the columns left at each size, in one descent.

    A round drops the weakest third until the largest size is reached, and then one at a time.
    """
    forest = ranking_forest(recipe)
    columns, left = np.arange(rows.shape[1]), {}
    for size in sorted(sizes, reverse=True):
        while len(columns) > size:
            keep = min(max(len(columns) * 2 // 3, max(sizes)), len(columns) - 1)
            importances = forest.fit(rows[:, columns], labels).feature_importances_
            columns = columns[np.argsort(-importances, kind="stable")[:keep]]
        left[size] = columns.tolist()
    return left


def score_feature_sets(
    table: FeatureTable, recipe: Recipe, folds: int = 5, progress: Progress = silently
) -> dict[str, StripScore]:
    """The forest answers alone, as in the source: no network, no signal check and no rule of caution."""
    forest = RandomForestClassifier(recipe.trees, random_state=recipe.seed, n_jobs=recipe.jobs)
    answers: dict[str, Ints] = defaultdict(lambda: np.full_like(table.labels, -1))
    for fold in progress(split(table, folds, recipe.seed), "Cross-validating", folds):
        left = eliminate(fold.training_rows, fold.training_labels, SIZES, recipe)
        feature_sets = {
            "Poincaré sectors": [table.features.index(name) for name in POINCARE_SECTORS],
            **{f"RFE to {size}": left[size] for size in SIZES},
            f"all {len(table.features)}": list(range(len(table.features))),
            "the source's 15": [table.features.index(name) for name in SOURCE_15],
        }
        for name, columns in feature_sets.items():
            forest.fit(fold.training_rows[:, columns], fold.training_labels)
            answers[name][fold.test_indices] = forest.predict(fold.test_rows[:, columns])
    return {name: StripScore.of(table.labels, given) for name, given in answers.items()}


def report(
    data: Path, recipe: Recipe, folds: int, cache: Path | None, progress: Progress = silently
) -> Report:
    table = measure_table(data, list(BANK), None, cache, recipe.jobs, progress)
    scores = score_feature_sets(table, recipe, folds, progress)
    yield Table(
        f"A forest of {recipe.trees} trees, {folds} folds of {len(table.labels):,} records",
        ["Features", "Accuracy", "F1-4"],
        ([name, f"{score.accuracy:.3f}", f"{score.mean_f1:.3f}"] for name, score in scores.items()),
    )
