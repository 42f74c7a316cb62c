"""Features of the CinC 2017 strips, clean or with white noise added, kept between runs on request."""

import hashlib
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from detection.ecg import Ecg, Floats, Ints
from detection.features.bank import measure
from detection.findings import Rhythm
from detection.strip import prepare_strip
from detection.training.databases.records import cinc2017_labels, read_record
from detection.training.progress import Progress, silently

CLASSES = list(Rhythm)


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
    """A cached table is found by its folder, records, features and noise. It cannot see a change of code."""
    rhythms = cinc2017_labels(folder)
    labels = np.array([CLASSES.index(rhythm) for rhythm in rhythms.values()])
    key = hashlib.sha256(repr((str(folder.resolve()), list(rhythms), features, snr_db)).encode()).hexdigest()
    stored = cache / f"features-{key[:16]}.npy" if cache else None
    if stored and stored.is_file():
        return FeatureTable(features, np.load(stored), labels)
    if cache:
        cache.mkdir(parents=True, exist_ok=True)
    measuring = Parallel(jobs, return_as="generator")(
        delayed(_measure_record)(folder / name, features, snr_db) for name in rhythms
    )
    rows = np.array(list(progress(measuring, "Measuring features", len(labels))))
    if stored:
        unfinished = stored.with_suffix(".part.npy")
        np.save(unfinished, rows)
        unfinished.replace(stored)
    return FeatureTable(features, rows, labels)


def with_white_noise(ecg: Ecg, snr_db: float, rng: np.random.Generator) -> Ecg:
    """Noise `snr_db` below the recording's power (Rashid 2019). An offset does not count as power."""
    noise_mv = np.nanstd(ecg.samples_mv) * 10 ** (-snr_db / 20)
    return Ecg(ecg.samples_mv + rng.normal(0, noise_mv, len(ecg.samples_mv)), ecg.rate_hz)


def _measure_record(record: Path, features: list[str], snr_db: int | None) -> Floats:
    ecg = read_record(record)
    if snr_db is not None:
        # Seeded by name, so a strip gets the same noise whichever others are measured with it.
        ecg = with_white_noise(ecg, snr_db, np.random.default_rng(zlib.crc32(record.name.encode())))
    return np.array(list(measure(prepare_strip(ecg), features).values()), dtype=np.float64)
