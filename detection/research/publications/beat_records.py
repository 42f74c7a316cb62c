"""The annotated beats of a database, and whose they are."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from detection.ecg import Bools, Floats, Ints
from detection.episodes.timing import MIN_BEATS
from detection.training.databases.corpus import person_of
from detection.training.databases.records import read_annotations, record_names
from detection.training.progress import Progress, silently

RECENT_BEATS = 10


@dataclass(frozen=True, eq=False)
class BeatRecord:
    path: Path
    times_s: Floats
    is_af: Bools

    @property
    def person(self) -> str:
        return person_of(self.path.name)


def read_beat_records(folder: Path, progress: Progress = silently) -> list[BeatRecord]:
    """Every record with enough beats to have a rhythm."""
    names = record_names(folder)
    records = [_read(folder / name) for name in progress(names, "Reading beats", len(names))]
    if usable := [record for record in records if len(record.times_s) >= MIN_BEATS]:
        return usable
    raise ValueError(f"No record in {folder} has {MIN_BEATS} annotated beats.")


def _read(path: Path) -> BeatRecord:
    reference = read_annotations(path)
    # afdb annotates only rhythms, and keeps its beats apart.
    beats = reference if len(reference.beats_s) else read_annotations(path, "qrs")
    times_s = np.unique(beats.beats_s)
    return BeatRecord(path, times_s, reference.is_af(times_s))


def recent_count(holds: Bools) -> Ints:
    """For each beat, for how many of the last 10 it holds, that beat included."""
    return np.convolve(holds.astype(np.int64), np.ones(RECENT_BEATS, dtype=np.int64))[: len(holds)]
