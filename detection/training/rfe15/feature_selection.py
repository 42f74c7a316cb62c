"""Recursive feature elimination with a random forest."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import RFE

from detection.classifiers.sessions import as_model_input
from detection.features.bank import BANK, SOURCE_15
from detection.training.recipe import Recipe
from detection.training.rfe15.examples import Examples, fill_values

# (features left, features dropped at a time): quickly while most are useless, then one by one.
STAGES = ((60, 40), (24, 9), (15, 1))


def ranking_forest(recipe: Recipe) -> Any:
    """The forest whose importances say which features to drop.

    Each split chooses among a third of the features. With the usual square root, near-copies of one strong
    feature all look important, and crowd out weaker ones that add something.
    """
    return RandomForestClassifier(
        max(recipe.trees // 2, 1),
        criterion="entropy",
        max_features=1 / 3,
        min_samples_leaf=5,
        max_samples=0.5,
        random_state=recipe.seed,
        n_jobs=recipe.jobs,
    )


def eliminate(examples: Examples, recipe: Recipe) -> list[str]:
    """The 15 features that survive."""
    forest = ranking_forest(recipe)
    names = np.array(list(BANK))
    inputs = as_model_input(examples.rows, fill_values(examples.rows))
    for left, step in STAGES:
        kept = RFE(forest, n_features_to_select=left, step=step).fit(inputs, examples.labels).support_
        names, inputs = names[kept], inputs[:, kept]
    return [str(name) for name in names]


SELECTIONS: dict[str, Callable[[Examples, Recipe], list[str]]] = {
    "rfe": eliminate,
    "source": lambda examples, recipe: list(SOURCE_15),
}
