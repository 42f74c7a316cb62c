"""From the databases to a folder with every model of `rfe15` and `full`. A cache lets a run be resumed."""

import hashlib
import pickle
import shutil
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from detection.classifiers.manifest import FILE_NAME, read_manifest
from detection.classifiers.models import Models
from detection.training.augmentation import Noises
from detection.training.databases.corpus import HAND_HELD, read_corpus
from detection.training.events.folds import EventNetworks
from detection.training.full.ensemble import fit_full, labels_of
from detection.training.full.examples import Lesson, prepare_lessons
from detection.training.full.export import add_full
from detection.training.progress import Progress, silently
from detection.training.recipe import Recipe
from detection.training.rfe15.classifiers import fit
from detection.training.rfe15.examples import Examples
from detection.training.rfe15.export import export
from detection.training.rfe15.feature_selection import SELECTIONS

NOISE_DATABASE = "nstdb"
SET_ASIDE_EVERY = 8


class Course:
    def __init__(self, data: Path, cache: Path, recipe: Recipe, progress: Progress = silently) -> None:
        self.data, self.recipe, self.cache, self._progress = data, recipe, cache, progress
        self.corpus = read_corpus(data)
        self.event_networks = EventNetworks(data, cache, recipe)
        cache.mkdir(parents=True, exist_ok=True)

    @cached_property
    def lessons(self) -> list[Lesson]:
        path = self.cache / f"lessons-{len(self.corpus)}-{self.recipe.seed}.pickle"
        if not path.exists():
            noises = Noises.read(self.data / NOISE_DATABASE, for_testing=False)
            lessons = prepare_lessons(self.corpus, noises, self.recipe.seed, self.recipe.jobs, self._progress)
            path.with_suffix(".part").write_bytes(pickle.dumps(lessons))
            path.with_suffix(".part").replace(path)
        return list(pickle.loads(path.read_bytes()))

    def models_from(self, strips: Iterable[int], selection: str = "rfe") -> Path:
        """A folder of models that have seen these strips of the corpus, their variations, and no others."""
        origins = sorted(strips)
        folder = self._folder("full", origins, selection, self._strip_recipe)
        if not ((folder / FILE_NAME).exists() and read_manifest(folder).full):
            hand_held = [origin for origin in origins if self.corpus[origin].database == HAND_HELD]
            shutil.copytree(self._rfe15_from(hand_held, selection), folder, dirs_exist_ok=True)
            lessons = self._lessons_from(origins)
            # Every eighth strip of each class. The hand-held ones have the mix of classes that users bring.
            by_class = sorted(hand_held, key=lambda origin: self.corpus[origin].rhythm)
            fitted = fit_full(lessons, set(by_class[::SET_ASIDE_EVERY]), self.recipe)
            notes = {
                "strips": dict(Counter(self.corpus[origin].database for origin in origins)),
                "with_variations": len(lessons),
                "boosting_rounds": self.recipe.boosting_rounds,
                "waveform_steps": self.recipe.waveform_steps,
            }
            add_full(fitted, lessons, folder, notes)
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
        folder = self._folder("rfe15", origins, self.recipe.rfe15_notes(selection))
        if not (folder / FILE_NAME).exists():
            plain = [lesson for lesson in self._lessons_from(origins) if lesson.is_original]
            rows = np.array([lesson.features for lesson in plain])
            examples = Examples(rows, labels_of(plain), [lesson.seen for lesson in plain])
            fitted = fit(examples, SELECTIONS[selection](examples, self.recipe), self.recipe)
            export(fitted, examples, folder, self.recipe.rfe15_notes(selection))
        return folder

    def _lessons_from(self, origins: list[int]) -> list[Lesson]:
        wanted = set(origins)
        return [lesson for lesson in self.lessons if lesson.origin in wanted]

    def _folder(self, kind: str, *made_from: object) -> Path:
        return self.cache / f"{kind}-{hashlib.sha256(repr(made_from).encode()).hexdigest()[:10]}"
