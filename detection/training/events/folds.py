"""Event networks that have not seen certain people, trained once each and kept in the cache."""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path

from detection.training.augmentation import NOISE_DATABASE, Noises
from detection.training.cache import cache_path
from detection.training.databases.records import record_names
from detection.training.events.network import write_event_network
from detection.training.events.sources import DATABASES, Source, alarm_person, read_sources
from detection.training.recipe import Recipe


class EventNetworks:
    def __init__(self, data: Path, cache: Path, recipe: Recipe) -> None:
        self._data, self._cache, self._recipe = data, cache, recipe

    @property
    def has_data(self) -> bool:
        return all((self._data / name).is_dir() for name in DATABASES)

    def without(self, people: Collection[str]) -> Path:
        """The ONNX file of a network that learnt from everybody else."""
        seen = [source for source in self._sources if source.person not in people]
        made_from = [self._recipe.event_steps, self._recipe.seed, *(source.person for source in seen)]
        path = cache_path(self._cache, "events", made_from, ".onnx")
        if not path.exists():
            noises = Noises.read(self._data / NOISE_DATABASE, for_testing=False)
            write_event_network(seen, noises, self._recipe.event_steps, self._recipe.seed, path)
        return path

    def people_of_fold(self, fold: int, folds: int) -> set[str]:
        """Its share of each database that only the event network learns from."""
        if not self.has_data:
            return set()
        alarms = sorted({alarm_person(name) for name in record_names(self._data / "cinc2015")})
        databases = (record_names(self._data / "svdb"), record_names(self._data / "vfdb"), alarms)
        return {person for people in databases for person in people[fold::folds]}

    @cached_property
    def _sources(self) -> list[Source]:
        return read_sources(self._data)
