"""The folds that every evaluation of `analyze` shares, so that one cache of models serves them all."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from sklearn.model_selection import StratifiedKFold

from detection.classifiers.models import Models
from detection.findings import Rhythm
from detection.training.databases.corpus import HAND_HELD, LabelledStrip
from detection.training.training_set import TrainingSet


class Fold(NamedTuple):
    training_set: TrainingSet
    # Positions in its corpus.
    held_out: list[int]
    # Also held out: people of the databases that only the event network learns from.
    others: set[str]

    @property
    def strips(self) -> list[LabelledStrip]:
        return [self.training_set.corpus[index] for index in self.held_out]

    def models(self, method: str = "full") -> Models:
        return self.training_set.models_without(self.held_out, self.others, method)


def folds_of(training_set: TrainingSet, count: int) -> Iterator[Fold]:
    for number, held_out in enumerate(split(training_set.corpus, count, training_set.recipe.seed)):
        yield Fold(training_set, held_out, training_set.event_networks.people_of_fold(number, count))


def split(corpus: Sequence[LabelledStrip], folds: int, seed: int) -> list[list[int]]:
    """Hand-held strips are stratified. The Holters' people are dealt out whole, those with most AF first."""
    hand_held = np.flatnonzero([strip.database == HAND_HELD for strip in corpus])
    labels = [strip.rhythm for strip in corpus if strip.database == HAND_HELD]
    stratified = StratifiedKFold(folds, shuffle=True, random_state=seed).split(hand_held, labels)
    parts: list[list[int]] = [hand_held[test].tolist() for _, test in stratified]
    holter = {index: strip for index, strip in enumerate(corpus) if strip.database != HAND_HELD}
    af_strips = Counter(strip.person for strip in holter.values() if strip.rhythm is Rhythm.AF)
    people = sorted({strip.person for strip in holter.values()}, key=lambda name: (-af_strips[name], name))
    for index, strip in holter.items():
        parts[people.index(strip.person) % folds].append(index)
    return parts
