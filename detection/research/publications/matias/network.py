"""The convolutional network of Matias (2020), in its three variants."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Any

import keras
import numpy as np
from keras import layers

from detection.ecg import Bools, Floats
from detection.research.publications.matias.spectrograms import Pictures
from detection.training.onset.afpdb import Record
from detection.training.recipe import Recipe

FILTERS = (32, 32, 64)
DENSE_UNITS = 64
BATCH_SIZE = 32
LEARNING_RATE = 1e-3


class Variant(StrEnum):
    SHORT_SIMPLE = "short_simple"
    LONG = "long"
    SHORT_HYBRID = "short_hybrid"

    def takes(self, record: Record) -> bool:
        """Of those that it takes, the records of people with AF are the positive class."""
        return self is Variant.LONG or record.is_before_onset or not record.has_paf


def fit_variants(pictures: Pictures, records: list[Record], recipe: Recipe) -> Iterator[tuple[Variant, Any]]:
    """`records` has each picture's own. The hybrid starts from a long network that saw only these too."""
    has_paf = np.array([record.has_paf for record in records])
    is_short = np.array([Variant.SHORT_SIMPLE.takes(record) for record in records])
    keras.utils.set_random_seed(recipe.seed)
    yield (
        Variant.SHORT_SIMPLE,
        _fit(build(pictures[is_short], 1), pictures[is_short], has_paf[is_short], recipe),
    )
    long = _fit(build(pictures, 6), pictures, has_paf, recipe)
    hybrid = keras.models.clone_model(long)
    hybrid.set_weights(long.get_weights())
    yield Variant.LONG, long
    yield Variant.SHORT_HYBRID, _fit(hybrid, pictures[is_short], has_paf[is_short], recipe)


def build(pictures: Pictures, dense_layers: int) -> Any:
    """The pictures set only its input's shape and scale."""
    mean, spread = float(pictures.mean()), float(pictures.std())
    stack = [keras.Input(pictures.shape[1:]), layers.Rescaling(1 / spread, -mean / spread)]
    for filters in FILTERS:
        # Pooling before the ReLU gives the same numbers for a quarter of the work.
        stack += [layers.Conv2D(filters, 2), layers.MaxPooling2D(2), layers.ReLU()]
    stack += [layers.Flatten(), *(layers.Dense(DENSE_UNITS, "relu") for _ in range(dense_layers))]
    return keras.Sequential([*stack, layers.Dropout(0.5), layers.Dense(1, "sigmoid")])


def scores_of(network: Any, pictures: Pictures) -> Floats:
    batches = np.array_split(pictures, -(-len(pictures) // BATCH_SIZE))
    return np.concatenate([np.asarray(network(batch), dtype=np.float64)[:, 0] for batch in batches])


def _fit(network: Any, pictures: Pictures, labels: Bools, recipe: Recipe) -> Any:
    steps = recipe.spectrogram_epochs * -(-len(pictures) // BATCH_SIZE)
    # With so few passes, a rate that falls to nothing keeps the last batch from deciding the result.
    rate = keras.optimizers.schedules.CosineDecay(LEARNING_RATE, steps)
    network.compile(keras.optimizers.RMSprop(rate), "binary_crossentropy", jit_compile=False)
    network.fit(pictures, labels.astype(np.float32), BATCH_SIZE, recipe.spectrogram_epochs, verbose=0)
    return network
