"""Gradient descent on batches whose shapes differ, which Keras's own loop handles slowly."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import keras
import tensorflow as tf

WARM_UP_SHARE = 0.08

Batch = tuple[Any, ...]


def use_cores(count: int) -> None:
    # Once TensorFlow has run anything, it is too late to say.
    with suppress(RuntimeError):
        tf.config.threading.set_intra_op_parallelism_threads(count)
        tf.config.threading.set_inter_op_parallelism_threads(1)


def descend(
    network: Any,
    loss: Callable[..., Any],
    batches: Iterable[Batch],
    steps: int,
    learning_rate: float,
    weight_decay: float,
    *,
    is_one_shape: bool = False,
) -> None:
    """AdamW with a cosine schedule. `loss` takes the arrays of one batch.

    If all batches have one shape, XLA compiles the step, which halves the time of small dense layers.
    """
    warm_up = int(WARM_UP_SHARE * steps)
    schedule = keras.optimizers.schedules.CosineDecay(
        learning_rate / 100, steps - warm_up, warmup_target=learning_rate, warmup_steps=warm_up
    )
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=weight_decay, global_clipnorm=1.0)
    optimizer.build(network.trainable_variables)

    def step(*batch: Any) -> None:
        with tf.GradientTape() as tape:
            value = loss(*batch)
        optimizer.apply(tape.gradient(value, network.trainable_variables), network.trainable_variables)

    compiled = tf.function(step, autograph=False, reduce_retracing=True, jit_compile=is_one_shape or None)
    for _, batch in zip(range(steps), batches, strict=False):
        compiled(*batch)
