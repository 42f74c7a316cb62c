"""A small convolutional network on the trace itself, which sees what no feature was written for."""

from collections.abc import Iterator, Sequence
from typing import Any

import keras
import numpy as np
from keras import layers, ops

from detection.classifiers.inputs import CHANNELS, STEPS_PER_PLACE
from detection.findings import Rhythm
from detection.training.full.examples import Example
from detection.training.gradient_descent import Batch, descend
from detection.training.rfe15.examples import CLASSES

BATCH_SIZE = 32
BATCHES_SORTED_TOGETHER = 50
# Filters, width and stride. The strides multiply to STEPS_PER_PLACE.
STAGES = ((32, 12, 4), (32, 4, 2), (48, 4, 2), (48, 4, 2), (64, 4, 2))
# The pipeline turns each strip upright, but may err where R and S are of one size.
FLIPPED_SHARE = 0.15


def fit_waveform_network(examples: Sequence[Example], steps: int, seed: int) -> Any:
    keras.utils.set_random_seed(seed)
    scorer = _build()

    def loss(traces: Any, labels: Any) -> Any:
        scores = scorer(traces, training=True)
        return ops.mean(ops.sparse_categorical_crossentropy(labels, scores, from_logits=True))

    descend(scorer, loss, _batches(examples, np.random.default_rng(seed)), steps, 2.5e-3, 0.1)
    return keras.Model(scorer.input, layers.Softmax()(scorer.output))


def _batches(examples: Sequence[Example], rng: np.random.Generator) -> Iterator[Batch]:
    """Strips of about one length go together, which saves padding."""
    weights = np.array([example.weight for example in examples])
    lengths = np.array([len(example.waveform) for example in examples])
    while True:
        drawn = rng.choice(len(examples), BATCH_SIZE * BATCHES_SORTED_TOGETHER, p=weights / weights.sum())
        in_order = drawn[np.argsort(lengths[drawn] * rng.lognormal(0, 0.1, len(drawn)))]
        for batch in rng.permutation(in_order.reshape(-1, BATCH_SIZE)):
            traces = np.zeros((BATCH_SIZE, lengths[batch].max() + STEPS_PER_PLACE, CHANNELS), np.float32)
            for trace, index in zip(traces, batch, strict=True):
                trace[rng.integers(STEPS_PER_PLACE) :][: lengths[index]] = examples[index].waveform
                trace[:, :2] *= rng.lognormal(0, 0.1) * (-1 if rng.random() < FLIPPED_SHARE else 1)
            yield traces, np.array([CLASSES.index(examples[index].rhythm) for index in batch])


def _build() -> Any:
    """No batch normalisation: on a processor it costs as much as all the rest."""

    def convolved(state: Any, filters: int, width: int, stride: int = 1, start: str = "he_normal") -> Any:
        padded = layers.ZeroPadding1D((width - stride) // 2)(state)
        return layers.Conv1D(filters, width, stride, kernel_initializer=start)(padded)

    trace = state = keras.Input((None, CHANNELS), name="waveform")
    for stage in STAGES:
        state = ops.relu(convolved(state, *stage))
    for _ in range(2):
        state = ops.relu(state + convolved(state, STAGES[-1][0], 3, start="zeros"))
    is_readable = layers.MaxPooling1D(STEPS_PER_PLACE)(trace[:, :, -1:])
    state = state * is_readable
    # The mean tells of the rhythm, and the extreme of the one odd beat.
    mean = ops.sum(state, axis=1) / ops.maximum(ops.sum(is_readable, axis=1), 1.0)
    summary = layers.Dropout(0.1)(layers.Concatenate()([mean, ops.max(state, axis=1)]))
    return keras.Model(trace, layers.Dense(len(Rhythm))(layers.Dense(64, "relu")(summary)))
