"""The labelled strips, and the models of `rfe15` and `full` that are trained on any part of them."""

import shutil
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from detection.classifiers.manifest import FILE_NAME, read_manifest
from detection.classifiers.models import Models
from detection.training.augmentation import NOISE_DATABASE, Noises
from detection.training.cache import cache_path, cached
from detection.training.databases.corpus import HAND_HELD, read_corpus
from detection.training.events.folds import EventNetworks
from detection.training.full.ensemble import fit_full, labels_of
from detection.training.full.examples import Example, prepare_examples
from detection.training.full.export import add_full
from detection.training.progress import Progress, silently
from detection.training.recipe import Recipe
from detection.training.rfe15.classifiers import fit
from detection.training.rfe15.examples import Examples
from detection.training.rfe15.export import export
from detection.training.rfe15.feature_selection import SELECTIONS

SET_ASIDE_EVERY = 8


class TrainingSet:
    def __init__(self, data: Path, cache: Path, recipe: Recipe, progress: Progress = silently) -> None:
        self.data, self.recipe, self.cache, self._progress = data, recipe, cache, progress
        self.corpus = read_corpus(data)
        self.event_networks = EventNetworks(data, cache, recipe)

    @cached_property
    def examples(self) -> list[Example]:
        def measured() -> list[Example]:
            noises = Noises.read(self.data / NOISE_DATABASE, for_testing=False)
            return prepare_examples(self.corpus, noises, self.recipe.seed, self.recipe.jobs, self._progress)

        return cached(self.cache, "examples", (len(self.corpus), self.recipe.seed), measured)

    def models_from(self, strips: Iterable[int], selection: str = "rfe") -> Path:
        """A folder of models that have seen these strips of the corpus, their variations, and no others."""
        origins = sorted(strips)
        folder = cache_path(self.cache, "full", (origins, selection, self._strip_recipe))
        if not ((folder / FILE_NAME).exists() and read_manifest(folder).full):
            hand_held = [origin for origin in origins if self.corpus[origin].database == HAND_HELD]
            shutil.copytree(self._rfe15_from(hand_held, selection), folder, dirs_exist_ok=True)
            examples = self._examples_from(origins)
            # Every eighth strip of each class. The hand-held ones have the mix of classes that users bring.
            by_class = sorted(hand_held, key=lambda origin: self.corpus[origin].rhythm)
            fitted = fit_full(examples, set(by_class[::SET_ASIDE_EVERY]), self.recipe)
            notes = {
                "strips": dict(Counter(self.corpus[origin].database for origin in origins)),
                "with_variations": len(examples),
                "boosting_rounds": self.recipe.boosting_rounds,
                "waveform_steps": self.recipe.waveform_steps,
            }
            add_full(fitted, examples, folder, notes)
        return folder

    def models_without(
        self, held_out: Iterable[int], others: Iterable[str] = (), method: str = "full"
    ) -> Models:
        """None of them has seen those strips' people, or the other people named.

        Without the event network's databases the shipped one stands in, which has seen them.
        """
        left_out = set(held_out)
        people = {*others, *(self.corpus[index].person for index in left_out)}
        events_file = self.event_networks.without(people) if self.event_networks.has_data else None
        return Models(self.models_from(set(range(len(self.corpus))) - left_out), method, events_file)

    @property
    def _strip_recipe(self) -> dict[str, int]:
        settings = asdict(replace(self.recipe, jobs=1))
        for_other_models = ("timing_steps", "event_steps", "spectrogram_epochs")
        return {name: value for name, value in settings.items() if name not in for_other_models}

    def _rfe15_from(self, origins: list[int], selection: str) -> Path:
        folder = cache_path(self.cache, "rfe15", (origins, self.recipe.rfe15_notes(selection)))
        if not (folder / FILE_NAME).exists():
            plain = [example for example in self._examples_from(origins) if example.is_original]
            rows = np.array([example.features for example in plain])
            table = Examples(rows, labels_of(plain), [example.seen for example in plain])
            fitted = fit(table, SELECTIONS[selection](table, self.recipe), self.recipe)
            export(fitted, table, folder, self.recipe.rfe15_notes(selection))
        return folder

    def _examples_from(self, origins: list[int]) -> list[Example]:
        wanted = set(origins)
        return [example for example in self.examples if example.origin in wanted]
