"""Fit the members of `full`, and learn how to combine them on strips that they have not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

from detection.classifiers.borderline import is_borderline
from detection.classifiers.full import BANK_NETWORK, TREES, WAVEFORM_NETWORK, combine
from detection.classifiers.sessions import as_model_input
from detection.ecg import Floats, Ints
from detection.features import spectrum
from detection.features.bank import BANK
from detection.training.full.examples import Example
from detection.training.full.waveform_network import fit_waveform_network
from detection.training.recipe import Recipe
from detection.training.rfe15.examples import CLASSES, fill_values
from detection.training.rfe15.network import fit_bank_network

# Above 35 Hz the spectrum tells of the device, not of the heart.
FEATURES = [name for name in BANK if name not in list(spectrum.FEATURES)[16:]]
COLUMNS = [list(BANK).index(name) for name in FEATURES]
# How many strips' worth of evidence it takes to move the combination far from a plain mean.
PRIOR_STRENGTH = 15


@dataclass(frozen=True, eq=False)
class FittedFull:
    fill_values: list[float]
    trees: Any
    bank_network: Any
    waveform_network: Any
    weights: dict[str, float]
    biases: list[float]

    def votes(self, examples: Sequence[Example]) -> dict[str, Floats]:
        inputs = as_model_input(rows_of(examples), self.fill_values)
        return {
            TREES: self.trees.predict_proba(inputs),
            BANK_NETWORK: np.asarray(self.bank_network(inputs)),
            WAVEFORM_NETWORK: _by_length(self.waveform_network, examples),
        }


def fit_full(examples: Sequence[Example], set_aside: set[int], recipe: Recipe) -> FittedFull:
    """`set_aside` names the strips of the corpus on which the combination is learnt.

    Afterwards the trees and the bank's network are fitted again with those. The slow network is not.
    """
    examples = [example for example in examples if _reaches_the_models(example)]
    first = [example for example in examples if example.origin not in set_aside]
    unseen = [example for example in examples if example.origin in set_aside and example.is_original]
    if absent := set(CLASSES) - {example.rhythm for example in first}:
        raise ValueError(f"Training needs strips that pass the signal check of: {', '.join(sorted(absent))}.")
    fills = fill_values(rows_of(first))
    waveform_network = fit_waveform_network(first, recipe.waveform_steps, recipe.seed)
    draft = FittedFull(fills, *_fit_on_rows(first, fills, recipe), waveform_network, {}, [])
    weights, biases = fit_combination(draft.votes(unseen), labels_of(unseen))
    return FittedFull(fills, *_fit_on_rows(examples, fills, recipe), waveform_network, weights, biases)


def fit_combination(votes: dict[str, Floats], labels: Ints) -> tuple[dict[str, float], list[float]]:
    """By maximum likelihood, which is what calibrates the probabilities."""
    # The optimiser's tiny trial steps would vanish in float32.
    votes = {name: vote.astype(np.float64) for name, vote in votes.items()}
    plain = np.array([1 / len(votes)] * len(votes) + [0] * len(CLASSES))

    def unpacked(values: Floats) -> tuple[dict[str, float], list[float]]:
        return dict(zip(votes, values.tolist(), strict=False)), values[len(votes) :].tolist()

    def cost(values: Floats) -> float:
        shares = combine(votes, *unpacked(values))[np.arange(len(labels)), labels]
        return float(-np.log(shares).sum() + PRIOR_STRENGTH * np.sum((values - plain) ** 2))

    bounds = [(0, None)] * len(votes) + [(None, None)] * len(CLASSES)
    return unpacked(minimize(cost, plain, bounds=bounds).x)


def rows_of(examples: Sequence[Example]) -> Floats:
    return np.array([np.concatenate([example.features[COLUMNS], example.outline]) for example in examples])


def labels_of(examples: Sequence[Example]) -> Ints:
    return np.array([CLASSES.index(example.rhythm) for example in examples])


def _reaches_the_models(example: Example) -> bool:
    return not example.seen.problem or is_borderline(
        example.seen, dict(zip(BANK, example.features, strict=True))
    )


def _fit_on_rows(examples: Sequence[Example], fills: list[float], recipe: Recipe) -> tuple[Any, Any]:
    inputs, labels = as_model_input(rows_of(examples), fills), labels_of(examples)
    weights = np.array([example.weight for example in examples])
    trees = HistGradientBoostingClassifier(
        max_iter=recipe.boosting_rounds,
        learning_rate=0.07,
        max_leaf_nodes=20,
        min_samples_leaf=min(60, len(examples) // 20),
        l2_regularization=20,
        max_features=0.15,
        max_bins=63,
        early_stopping=False,
        random_state=recipe.seed,
    )
    with threadpool_limits(recipe.jobs):
        trees.fit(inputs, labels, weights)
    return trees, fit_bank_network(inputs, labels, weights, recipe)


def _by_length(network: Any, examples: Sequence[Example]) -> Floats:
    """Unpadded, as when serving."""
    lengths = np.array([len(example.waveform) for example in examples])
    shares: NDArray[np.float64] = np.empty((len(examples), len(CLASSES)))
    for length in np.unique(lengths):
        indices = np.flatnonzero(lengths == length)
        for batch in np.array_split(indices, -(-len(indices) // 128)):
            waveforms = [examples[int(index)].waveform for index in batch]
            shares[batch] = network(np.array(waveforms, dtype=np.float32))
    return shares
