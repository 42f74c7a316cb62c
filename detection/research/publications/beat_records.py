"""The annotated beats of a database, and whose they are."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from detection.ecg import Bools, Floats
from detection.episodes.timing import MIN_BEATS
from detection.training.databases.records import read_annotations, record_names
from detection.training.progress import Progress, silently


@dataclass(frozen=True, eq=False)
class BeatRecord:
    path: Path
    times_s: Floats
    is_af: Bools

    @property
    def person(self) -> str:
        """cpsc2021 names its records `data_<person>_<n>`. In mitdb, 201 and 202 are one person."""
        if excerpt := re.fullmatch(r"(data_\d+)_\d+", self.path.name):
            return excerpt[1]
        return "201" if self.path.name == "202" else self.path.name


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
