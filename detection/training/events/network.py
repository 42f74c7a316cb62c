"""Fitting the event network, and writing it as ONNX."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
from keras import ops
from scipy.special import expit

from detection.classifiers.sessions import open_session
from detection.events.inputs import (
    ANSWERS,
    STEP,
    VENTRICULAR_RHYTHM,
    answers_of,
    network_input,
    without_baseline,
)
from detection.training.augmentation import Noises
from detection.training.events.examples import Examples
from detection.training.events.sources import Source
from detection.training.events.u_net import KerasNetwork
from detection.training.events.windows import SOMEWHERE
from detection.training.gradient_descent import Batch, descend
from detection.training.onnx_export import require_same_answers

BATCH_SIZE = 24
# For each answer. Only the few steps at a beat say whether it is ventricular.
LOSS_WEIGHTS = (2.0, 2.0, 1.5, 0.5)
SOMEWHERE_WEIGHT = 0.3
# The five beats of a true alarm last at least this long.
SHORTEST_ALARM_STEPS = 36


def write_event_network(sources: Sequence[Source], noises: Noises, steps: int, seed: int, path: Path) -> None:
    keras.utils.set_random_seed(seed)
    built, supply = KerasNetwork(), _batches(Examples(sources, noises, np.random.default_rng(seed)))
    _fit(built.model, supply, steps)
    (draft := path.with_suffix(".part")).write_bytes(built.as_onnx())
    inputs, session = next(supply)[0], open_session(draft)
    exported = np.array([answers_of(session, rows.ravel()).T for rows in inputs], np.float64)
    require_same_answers(
        {"event network": expit(np.asarray(built.model(inputs)))}, {"event network": exported}
    )
    draft.replace(path)


def _fit(network: Any, supply: Iterator[Batch], steps: int) -> None:
    def loss(inputs: Any, labels: Any, weights: Any, somewhere: Any) -> Any:
        logits = network(inputs, training=True)
        known = ops.mean(ops.binary_crossentropy(labels, logits, from_logits=True) * weights) * ANSWERS
        runs = ops.average_pool(logits[:, :, VENTRICULAR_RHYTHM, None], SHORTEST_ALARM_STEPS, 1, "same")[
            :, :, 0
        ]
        missed = ops.softplus(-ops.max(runs - 50 * (1 - somewhere), axis=1)) * ops.max(somewhere, axis=1)
        return known + SOMEWHERE_WEIGHT * ops.mean(missed)

    descend(network, loss, supply, steps, 3e-3, 0.05, is_one_shape=True)


def _batches(examples: Examples) -> Iterator[Batch]:
    while True:
        windows = [examples.draw() for _ in range(BATCH_SIZE)]
        inputs = np.array([network_input(without_baseline(window.samples)) for window in windows])
        labels = np.array([window.labels for window in windows], dtype=np.float32)
        weights = ~np.isnan(labels[..., :ANSWERS]) * np.array(LOSS_WEIGHTS, dtype=np.float32)
        labels = np.nan_to_num(labels)
        yield inputs.reshape(BATCH_SIZE, -1, STEP), labels[..., :ANSWERS], weights, labels[..., SOMEWHERE]
