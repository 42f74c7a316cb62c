"""Annotated beats without their signal, and random stretches of them to train on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from detection.ecg import Bools, Floats, Ints
from detection.episodes.timing import MAX_INTERVAL_S
from detection.training.databases.records import read_annotations, record_names

DAY_LONG_DATABASES = ("ltafdb", "nsrdb")
EARLY_BEAT_SYMBOLS = list("AaJSV")
RATE_SCALE = (0.75, 1.3)
MAX_JITTER_S = 0.008
MAX_FAULT_SHARE = 0.04
# The change from beat to beat, averaged over 20, from which a rhythm starts to look like AF.
UNEVEN_CHANGE = 0.07
# For each kind of place: how often a stretch is drawn there, and how many give a record its full chance.
PLACES = {"anywhere": (0.5, 1), "change": (0.15, 30), "early": (0.15, 1000), "uneven": (0.2, 1000)}
AF, EARLY, ODD = range(3)


@dataclass(frozen=True, eq=False)
class BeatSeries:
    database: str
    name: str
    times_s: Floats
    is_af: Bools
    # Outside AF, where "early" has a meaning.
    is_early: Bools
    is_ventricular: Bools


def read_series(folder: Path) -> list[BeatSeries]:
    return [_series(folder, name) for name in record_names(folder)]


def read_day_long_series(data: Path) -> list[BeatSeries]:
    """What the timing network and the onset model learn from."""
    return [each for name in DAY_LONG_DATABASES for each in read_series(data / name)]


def _series(folder: Path, name: str) -> BeatSeries:
    annotations = read_annotations(folder / name)
    # afdb keeps its beats apart from its rhythms.
    beats = annotations if len(annotations.beats_s) > 2 else read_annotations(folder / name, "qrs")
    times_s, firsts = np.unique(beats.beats_s, return_index=True)
    is_af, symbols = annotations.is_af(times_s), beats.beat_symbols[firsts]
    is_early = np.isin(symbols, EARLY_BEAT_SYMBOLS) & ~is_af
    return BeatSeries(folder.name, name, times_s, is_af, is_early, symbols == "V")


class Stretches:
    """Draws stretches at other heart rates, with the faults of a real beat detector."""

    def __init__(self, series: list[BeatSeries], rng: Generator) -> None:
        self._series, self._rng = series, rng
        self._places = [_places_in(each) for each in series]

    def draw(self, count: int, length: int) -> tuple[Floats, Bools]:
        """Rows of intervals, and for the beat that ends each whether it is AF, EARLY and ODD."""
        intervals_s, labels = zip(*(self._one(length) for _ in range(count)), strict=True)
        return np.array(intervals_s), np.array(labels)

    def _one(self, length: int) -> tuple[Floats, Bools]:
        rng, spare = self._rng, length // 4 + 4
        series, middle = self._place()
        first = max(middle - int(rng.integers(length // 6, length - length // 6)), 0)
        # A record that runs out is begun again, with an unknown interval at the seam.
        laps, span = np.divmod(first + np.arange(length + spare), len(series.times_s))
        times_s = series.times_s[span] + laps * 2 * (series.times_s[-1] + 60)
        times_s = times_s * rng.uniform(*RATE_SCALE) + rng.normal(0, rng.uniform(0, MAX_JITTER_S), len(span))
        # Shapes are judged from the signal, so imperfectly.
        is_odd = series.is_ventricular[span] & (rng.random(len(span)) < rng.uniform(0.4, 1.6))
        is_odd |= rng.random(len(span)) < 0.3 * rng.random() ** 4
        labels = np.column_stack([series.is_af[span], series.is_early[span], is_odd])
        if rng.random() < 0.3:
            times_s, labels = self._with_faults(times_s, labels, spare)
        intervals_s = np.diff(times_s)[:length]
        is_unknown = intervals_s > MAX_INTERVAL_S
        if rng.random() < 0.15:
            is_unknown |= np.convolve(rng.random(length) < 0.02, np.ones(rng.integers(1, 6)), "same") > 0
        return np.where(is_unknown, np.nan, intervals_s), labels[1 : length + 1]

    def _place(self) -> tuple[BeatSeries, int]:
        rng = self._rng
        while True:
            kind = str(rng.choice(list(PLACES), p=[share for share, _ in PLACES.values()]))
            for index in rng.integers(len(self._series), size=8):
                places = self._places[index][kind]
                if rng.random() * PLACES[kind][1] < len(places):
                    return self._series[index], int(places[rng.integers(len(places))])

    def _with_faults(self, times_s: Floats, labels: Bools, spare: int) -> tuple[Floats, Bools]:
        """Missed beats and false ones, scattered or in one burst."""
        rng, count = self._rng, len(times_s)
        chance = np.full(count, rng.uniform(0, MAX_FAULT_SHARE))
        if rng.random() < 0.5:
            chance = 0.3 * (np.abs(np.arange(count) - rng.integers(count)) < rng.integers(2, 3 + count // 12))
        missed = np.flatnonzero(rng.random(count) < chance * rng.random())[: spare - 1]
        times_s, labels = np.delete(times_s, missed), np.delete(labels, missed, axis=0)
        false = np.flatnonzero(rng.random(len(times_s) - 1) < chance[: len(times_s) - 1] * rng.random())
        false_s = times_s[false] + np.diff(times_s)[false] * rng.uniform(0.25, 0.75, len(false))
        false_labels = labels[false]
        false_labels[:, EARLY], false_labels[:, ODD] = False, rng.random(len(false)) < 0.8
        return np.insert(times_s, false + 1, false_s), np.insert(labels, false + 1, false_labels, axis=0)


def _places_in(series: BeatSeries) -> dict[str, Ints]:
    changes = np.minimum(np.abs(np.diff(np.log(np.diff(series.times_s)))), 2 * UNEVEN_CHANGE)
    is_uneven = np.convolve(changes, np.full(20, 1 / 20), "same") > UNEVEN_CHANGE
    return {
        "anywhere": np.arange(len(series.times_s)),
        "change": np.flatnonzero(np.diff(series.is_af)),
        "early": np.flatnonzero(series.is_early),
        "uneven": np.flatnonzero(is_uneven[: len(changes)] & ~series.is_af[2:]),
    }
