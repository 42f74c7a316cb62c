"""A dilated convolutional network that marks each beat as AF or not, from the intervals around it."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import keras
import numpy as np
from keras import layers, ops
from scipy.special import expit

from detection.classifiers.sessions import open_session, output_of
from detection.episodes.beat_inputs import CHANNELS, timing_inputs
from detection.training.cache import cache_path
from detection.training.databases.beat_series import AF, EARLY, ODD, BeatSeries, Stretches
from detection.training.gradient_descent import Batch, descend
from detection.training.onnx_export import keras_onnx, require_same_answers
from detection.training.recipe import Recipe

WIDTH = 32
DILATIONS = (1, 2, 4, 8, 16, 32, 64)
# Stretches in a batch and their length. The short ones teach it to manage at the ends of a recording.
BATCH_SHAPES = (*[(16, 384)] * 7, (64, 48))
# Finding the early beats is only asked of it to teach it what they look like.
LOSS_WEIGHTS = (1.0, 0.5)


def fit_timing_network(series: list[BeatSeries], steps: int, seed: int) -> Any:
    """Its output has two logits for each interval: that the beat which ends it is in AF, and is early."""
    keras.utils.set_random_seed(seed)
    network = _build()

    def loss(inputs: Any, labels: Any) -> Any:
        losses = ops.binary_crossentropy(labels, network(inputs, training=True), from_logits=True)
        return ops.mean(losses * np.array(LOSS_WEIGHTS, dtype=np.float32))

    descend(network, loss, _batches(Stretches(series, np.random.default_rng(seed))), steps, 6e-3, 0.05)
    return network


def timing_file(series: list[BeatSeries], recipe: Recipe, cache: Path) -> Path:
    """The network as ONNX, trained on these records unless the cache has it."""
    made_from = [recipe.timing_steps, recipe.seed, *((each.database, each.name) for each in series)]
    path = cache_path(cache, "timing", made_from, ".onnx")
    if not path.exists():
        network = fit_timing_network(series, recipe.timing_steps, recipe.seed)
        (draft := path.with_suffix(".part")).write_bytes(keras_onnx(network))
        inputs, _ = next(_batches(Stretches(series, np.random.default_rng(0))))
        original, exported = np.asarray(network(inputs)), output_of(open_session(draft), inputs)
        require_same_answers({"timing network": expit(original)}, {"timing network": expit(exported)})
        draft.replace(path)
    return path


def _batches(stretches: Stretches) -> Iterator[Batch]:
    for step in count():
        intervals_s, labels = stretches.draw(*BATCH_SHAPES[step % len(BATCH_SHAPES)])
        # `af_beats` has no signal, so half of the time it must do without the shapes.
        with_shapes, without = timing_inputs(intervals_s, labels[..., ODD]), timing_inputs(intervals_s)
        with_shapes[::2] = without[::2]
        yield with_shapes, labels[..., [AF, EARLY]].astype(np.float32)


def _build() -> Any:
    inputs = keras.Input((None, CHANNELS), name="intervals")
    state = layers.Conv1D(WIDTH, 5, padding="same", activation="relu")(inputs)
    for dilation in DILATIONS:
        # Shifted copies and a dense layer make a dilated convolution.
        padded = layers.ZeroPadding1D(dilation)(state)
        taps = layers.Concatenate()([padded[:, : -2 * dilation], state, padded[:, 2 * dilation :]])
        state = state + layers.Dense(WIDTH, kernel_initializer="zeros")(layers.Dense(WIDTH, "relu")(taps))
    return keras.Model(inputs, layers.Dense(2)(layers.ReLU()(state)))
