"""The Keras network of Abdukalikova (2018), with activations and scaled inputs."""

from typing import Any, NamedTuple

import keras
import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from detection.ecg import Floats, Ints
from detection.findings import Rhythm
from detection.training.recipe import Recipe

HIDDEN_UNITS = 150
DROPOUT = 0.25
INPUT_NOISE = 0.1
KNOT_QUANTILES = np.array([0.002, 0.01, 0.03, 0.07, 0.15, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99, 0.998])


class Schedule(NamedTuple):
    epochs: int
    batch_size: int
    learning_rate: float
    weight_decay: float


def fit_network(inputs: NDArray[np.float32], labels: Ints, recipe: Recipe) -> Any:
    """The scaling is part of the network, so the exported file takes features as they are measured."""
    keras.utils.set_random_seed(recipe.seed)
    hidden = [keras.layers.GaussianNoise(INPUT_NOISE)]
    for _ in range(2):
        hidden += [keras.layers.Dense(HIDDEN_UNITS, activation="relu"), keras.layers.Dropout(DROPOUT)]
    return _fit(hidden, inputs, labels, None, Schedule(recipe.epochs, 128, 1e-3, 0.2))


def fit_bank_network(inputs: NDArray[np.float32], labels: Ints, weights: Floats, recipe: Recipe) -> Any:
    """Its like for `full`. With ten times the inputs it needs a firmer hand, and fewer passes."""
    keras.utils.set_random_seed(recipe.seed)
    hidden = [keras.layers.GaussianNoise(0.25), keras.layers.Dropout(0.15)]
    for units in (192, 96):
        hidden += [keras.layers.Dense(units, activation="relu"), keras.layers.Dropout(0.3)]
    return _fit(hidden, inputs, labels, weights, Schedule(-(-recipe.epochs // 8), 256, 3e-3, 0.4))


def _fit(
    hidden: list[Any], inputs: NDArray[np.float32], labels: Ints, weights: Floats | None, schedule: Schedule
) -> Any:
    scaling = _rank_scaling(inputs)
    last = keras.layers.Dense(len(Rhythm), activation="softmax")
    layers = keras.Sequential([keras.Input(inputs.shape[1:]), *hidden, last])
    steps_per_epoch = -(-len(inputs) // schedule.batch_size)
    rate = keras.optimizers.schedules.CosineDecay(schedule.learning_rate, schedule.epochs * steps_per_epoch)
    layers.compile(
        keras.optimizers.AdamW(rate, weight_decay=schedule.weight_decay),
        "sparse_categorical_crossentropy",
        steps_per_execution=steps_per_epoch,
    )
    scaled = np.asarray(scaling(inputs))
    layers.fit(scaled, labels, schedule.batch_size, schedule.epochs, sample_weight=weights, verbose=0)
    return keras.Model(scaling.input, layers(scaling.output))


def _rank_scaling(inputs: NDArray[np.float32]) -> Any:
    """Map each feature onto a standard normal by straight lines between its quantiles, level beyond them.

    The features are heavy-tailed, and a value far outside the training data must not sway the network.
    """
    knots = np.quantile(inputs, KNOT_QUANTILES, axis=0).T
    widths = np.diff(knots)
    slopes = np.divide(1, widths, out=np.zeros_like(widths), where=widths > 1e-12)
    scores = ndtri(KNOT_QUANTILES)
    rises = np.diff(scores) * (slopes > 0)
    below_median = rises[:, KNOT_QUANTILES[1:] <= 0.5].sum(axis=1)

    features = keras.Input(inputs.shape[1:], name="features")
    beyond_knot = keras.ops.expand_dims(features, -1) - knots[:, :-1].astype(np.float32)
    climbed = keras.ops.clip(beyond_knot * slopes.astype(np.float32), 0, 1) * rises.astype(np.float32)
    return keras.Model(features, keras.ops.sum(climbed, axis=-1) - below_median.astype(np.float32))
