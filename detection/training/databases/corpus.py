"""Labelled strips from a hand-held device and from two Holter databases."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from detection.ecg import Ecg
from detection.findings import Rhythm
from detection.training.databases.records import (
    Annotations,
    cinc2017_labels,
    read_annotations,
    read_record,
    record_names,
)

HAND_HELD = "cinc2017"
HOLTERS = ("mitdb", "cpsc2021")
STRIP_S = 30
# The rates between which the labellers of cinc2017 mostly call sinus rhythm normal.
NORMAL_RATES_BPM = (50, 100)
SAME_PERSON = {"202": "201"}


@dataclass(frozen=True, eq=False)
class LabelledStrip:
    ecg: Ecg
    rhythm: Rhythm
    database: str
    # cinc2017 does not say who was recorded, so there each record stands for a person.
    person: str
    # From the annotated beats, where there are any.
    heart_rate_bpm: float | None = None
    channel: int = 0


def read_corpus(data: Path) -> list[LabelledStrip]:
    hand_held = [
        LabelledStrip(read_record(data / HAND_HELD / name), rhythm, HAND_HELD, name)
        for name, rhythm in cinc2017_labels(data / HAND_HELD).items()
    ]
    return hand_held + [strip for database in HOLTERS for strip in holter_strips(data / database)]


def holter_strips(folder: Path) -> Iterator[LabelledStrip]:
    """Every 30 s of both leads, but for those in which AF starts or ends."""
    for name in record_names(folder):
        annotations = read_annotations(folder / name)
        for channel in (0, 1):
            whole = read_record(folder / name, channel)
            length = round(STRIP_S * whole.rate_hz)
            for first in range(0, len(whole.samples_mv) - length + 1, length):
                if label := label_at(annotations, first / whole.rate_hz):
                    ecg = Ecg(whole.samples_mv[first : first + length], whole.rate_hz)
                    yield LabelledStrip(ecg, label[0], folder.name, person_of(name), label[1], channel)


def person_of(record: str) -> str:
    """cpsc2021 names its records `data_<person>_<number>`. In mitdb, 201 and 202 are one person."""
    excerpt = re.fullmatch(r"(data_\d+)_\d+", record)
    return excerpt[1] if excerpt else SAME_PERSON.get(record, record)


def label_at(annotations: Annotations, start_s: float) -> tuple[Rhythm, float] | None:
    inside = (annotations.beats_s >= start_s) & (annotations.beats_s < start_s + STRIP_S)
    beats_s, rate_bpm = annotations.beats_s[inside], float(inside.sum() * 60 / STRIP_S)
    is_af = annotations.is_af(beats_s)
    if is_af.any():
        return (Rhythm.AF, rate_bpm) if is_af.all() else None
    is_sinus = np.all(annotations.beat_symbols[inside] == "N") and np.all(
        annotations.rhythm_at(beats_s) == "(N"
    )
    is_normal = is_sinus and NORMAL_RATES_BPM[0] <= rate_bpm <= NORMAL_RATES_BPM[1]
    return Rhythm.NORMAL if is_normal else Rhythm.OTHER, rate_bpm
