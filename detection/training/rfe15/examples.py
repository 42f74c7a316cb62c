"""The whole feature bank, measured once for every labelled strip."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from detection.ecg import Ecg, Floats, Ints
from detection.features.bank import BANK, measure
from detection.findings import Rhythm
from detection.quality.observations import Observations, observe
from detection.strip import Strip, prepare_strip
from detection.training.databases.records import cinc2017_labels, read_record
from detection.training.progress import Progress, silently

CLASSES = list(Rhythm)


@dataclass(frozen=True, eq=False)
class Examples:
    # One row per strip and one column per feature of the bank. NaN where it could not be measured.
    rows: Floats
    # Positions in `CLASSES`.
    labels: Ints
    observations: list[Observations]

    def columns(self, features: list[str]) -> Floats:
        return self.rows[:, [list(BANK).index(name) for name in features]]

    def subset(self, indices: Ints) -> "Examples":
        return Examples(self.rows[indices], self.labels[indices], [self.observations[i] for i in indices])

    def class_counts(self) -> dict[str, int]:
        return {rhythm.value: int(np.sum(self.labels == index)) for index, rhythm in enumerate(CLASSES)}


def measure_cinc2017(folder: Path, jobs: int = 1, progress: Progress = silently) -> Examples:
    labels = cinc2017_labels(folder)
    measuring = Parallel(jobs, return_as="generator")(
        delayed(_measure_record)(folder / name) for name in labels
    )
    rows, observations = zip(*progress(measuring, "Measuring features", len(labels)), strict=True)
    return Examples(
        np.array(rows), np.array([CLASSES.index(label) for label in labels.values()]), [*observations]
    )


def measure_example(ecg: Ecg) -> tuple[Floats, Observations]:
    strip = prepare_strip(ecg)
    return feature_row(strip), observe(strip)


def feature_row(strip: Strip, features: Iterable[str] = BANK) -> Floats:
    return np.array(list(measure(strip, features).values()), dtype=np.float64)


def fill_values(rows: Floats) -> list[float]:
    """Each feature's median, to stand in where it cannot be measured."""
    measured = (column[~np.isnan(column)] for column in rows.T)
    return [float(np.median(values)) if len(values) else 0.0 for values in measured]


def _measure_record(record: Path) -> tuple[Floats, Observations]:
    return measure_example(read_record(record))
