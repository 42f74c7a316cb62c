"""Fit the forest and the network on a chosen list of features."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from detection.classifiers.models import FOREST, NETWORK
from detection.classifiers.sessions import as_model_input
from detection.ecg import Floats
from detection.training.recipe import Recipe
from detection.training.rfe15.examples import Examples, fill_values
from detection.training.rfe15.network import fit_network

# Keeps the exported forest to a few megabytes.
MIN_LEAF = 5


@dataclass(frozen=True)
class Fitted:
    features: list[str]
    fill_values: list[float]
    forest: Any
    network: Any

    def probabilities(self, rows: Floats) -> dict[str, Floats]:
        inputs = as_model_input(rows, self.fill_values)
        return {FOREST: self.forest.predict_proba(inputs), NETWORK: np.asarray(self.network(inputs))}


def fit(examples: Examples, features: list[str], recipe: Recipe) -> Fitted:
    if absent := [name for name, count in examples.class_counts().items() if not count]:
        raise ValueError(f"Training needs strips of every class, and has none of: {', '.join(absent)}.")
    rows = examples.columns(features)
    fills = fill_values(rows)
    inputs = as_model_input(rows, fills)
    forest = RandomForestClassifier(
        recipe.trees,
        criterion="entropy",
        min_samples_leaf=MIN_LEAF,
        random_state=recipe.seed,
        n_jobs=recipe.jobs,
    )
    return Fitted(
        features, fills, forest.fit(inputs, examples.labels), fit_network(inputs, examples.labels, recipe)
    )
