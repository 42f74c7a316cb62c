"""Features of the CinC 2017 strips, clean or with white noise added, and their stratified folds."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from sklearn.impute import SimpleImputer
from sklearn.metrics import f1_score
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from detection.ecg import Ecg, Floats, Ints
from detection.findings import Rhythm
from detection.strip import prepare_strip
from detection.training.cache import cached
from detection.training.databases.records import cinc2017_labels, read_record
from detection.training.progress import Progress, silently
from detection.training.rfe15.examples import CLASSES, feature_row


@dataclass(frozen=True, eq=False)
class FeatureTable:
    features: list[str]
    # One row per strip. NaN where a feature could not be measured.
    rows: Floats
    # Positions in `CLASSES`.
    labels: Ints

    def of_classes(self, rhythms: tuple[Rhythm, ...]) -> "FeatureTable":
        kept = np.isin(self.labels, [CLASSES.index(rhythm) for rhythm in rhythms])
        return FeatureTable(self.features, self.rows[kept], self.labels[kept])


def measure_table(
    folder: Path,
    features: list[str],
    snr_db: int | None = None,
    cache: Path | None = None,
    jobs: int = 1,
    progress: Progress = silently,
) -> FeatureTable:
    rhythms = cinc2017_labels(folder)
    labels = np.array([CLASSES.index(rhythm) for rhythm in rhythms.values()])

    def rows() -> Floats:
        measuring = Parallel(jobs, return_as="generator")(
            delayed(_measure_record)(folder / name, features, snr_db) for name in rhythms
        )
        return np.array(list(progress(measuring, "Measuring features", len(labels))))

    made_from = (str(folder.resolve()), list(rhythms), features, snr_db)
    return FeatureTable(features, cached(cache, "features", made_from, rows), labels)


def with_white_noise(ecg: Ecg, snr_db: float, rng: np.random.Generator) -> Ecg:
    """Noise `snr_db` below the recording's power (Rashid 2019). An offset does not count as power."""
    noise_mv = np.nanstd(ecg.samples_mv) * 10 ** (-snr_db / 20)
    return Ecg(ecg.samples_mv + rng.normal(0, noise_mv, len(ecg.samples_mv)), ecg.rate_hz)


def _measure_record(record: Path, features: list[str], snr_db: int | None) -> Floats:
    ecg = read_record(record)
    if snr_db is not None:
        # Seeded by name, so a strip gets the same noise whichever others are measured with it.
        ecg = with_white_noise(ecg, snr_db, np.random.default_rng(zlib.crc32(record.name.encode())))
    return feature_row(prepare_strip(ecg), features)


@dataclass(frozen=True, eq=False)
class Fold:
    training_rows: Floats
    training_labels: Ints
    test_rows: Floats
    # Where the test rows are in the table.
    test_indices: Ints


@dataclass(frozen=True)
class StripScore:
    accuracy: float
    # Over the classes in the table: F1-4 if it has all four.
    mean_f1: float

    @staticmethod
    def of(labels: Ints, answers: Ints) -> "StripScore":
        return StripScore(
            float(np.mean(labels == answers)), float(f1_score(labels, answers, average="macro"))
        )


def split(table: FeatureTable, folds: int, seed: int) -> Iterator[Fold]:
    """Gaps are filled and columns scaled by the training part alone."""
    classes, counts = np.unique(table.labels, return_counts=True)
    if len(classes) < 2:
        raise ValueError("Cross-validation needs strips of two classes or more.")
    if counts.min() < folds:
        raise ValueError(f"{folds} folds need {folds} strips or more of {CLASSES[classes[counts.argmin()]]}.")
    splitter = StratifiedKFold(folds, shuffle=True, random_state=seed)
    for training, test in splitter.split(table.rows, table.labels):
        prepare = make_pipeline(SimpleImputer(strategy="median", keep_empty_features=True), StandardScaler())
        training_rows = prepare.fit_transform(table.rows[training])
        yield Fold(training_rows, table.labels[training], prepare.transform(table.rows[test]), test)
