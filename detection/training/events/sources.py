"""The recordings that the event network learns from, each with what is known about it."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from detection.beats.dropouts import bridged
from detection.beats.resampling import RATE_HZ
from detection.ecg import Ecg, Floats
from detection.events.inputs import low_passed
from detection.findings import Rhythm
from detection.numerics import spans
from detection.numerics.runs import true_runs
from detection.quality.signal_check import find_problem
from detection.strip import prepare_strip
from detection.training.databases.corpus import person_of
from detection.training.databases.records import (
    Annotations,
    cinc2017_labels,
    read_annotations,
    read_record,
    record_names,
)

DATABASES = ("cinc2017", "mitdb", "svdb", "vfdb", "cinc2015")
VENTRICULAR_RHYTHMS = ("(VT", "(VFL", "(VF", "(VFIB")
# In vfdb these can hide anything.
UNKNOWN_RHYTHMS = ("(NOISE", "(HGEA", "(VER", "(ASYS")
VENTRICULAR_ALARMS = ("Ventricular_Tachycardia", "Ventricular_Flutter_Fib")
# What an alarm's label speaks of, and the part of each record that every copy of cinc2015 holds.
ALARM_AT_S, ALARM_LABEL_S, ALARM_EXCERPT_S = 300, 12, 60
# cinc2015 does not identify people, but records with close numbers are often plainly of one.
ALARMS_OF_A_PERSON = 25
NOT_ECG_SIGNALS = ("PLETH", "ABP", "RESP")
MAX_RUN_INTERVAL_S = 0.62
# A run reaches from the start of its first complex to the end of its last.
RUN_REACH_S = (-0.12, 0.22)
ROUGH_ONSET_S = 0.7


class Kind(Enum):
    HOLTER = auto()
    HAND_HELD = auto()
    NOISY = auto()
    MALIGNANT = auto()
    VENTRICULAR_ALARM = auto()
    OTHER_ALARM = auto()


@dataclass(frozen=True, eq=False)
class Source:
    kind: Kind
    person: str
    # A row for each lead, low-passed as for the network.
    leads_mv: NDArray[np.float32]
    rate_hz: float
    # Empty where nobody marked them. The symbols are WFDB's, with `?` for a beat of unknown kind.
    beats_s: Floats = field(default_factory=lambda: np.empty(0))
    symbols: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, np.str_))
    # Stretches of ventricular tachycardia, flutter or fibrillation, and those that may or may not be.
    ventricular: Floats = field(default_factory=lambda: spans.NONE)
    doubtful: Floats = field(default_factory=lambda: spans.NONE)

    @property
    def duration_s(self) -> float:
        return float(self.leads_mv.shape[1] / self.rate_hz)


@dataclass(frozen=True, eq=False)
class Alarm:
    name: str
    kind: str
    is_true: bool
    # The minute before it.
    leads: list[Ecg]


def alarm_person(record: str) -> str:
    return f"cinc2015/{int(record[1:4]) // ALARMS_OF_A_PERSON:02}"


def read_sources(data: Path) -> list[Source]:
    return [
        *_hand_held(data / "cinc2017"),
        *_holters(data / "mitdb"),
        *_holters(data / "svdb"),
        *_malignant(data / "vfdb"),
        *map(_alarm_source, read_alarms(data / "cinc2015")),
    ]


def read_alarms(folder: Path) -> Iterator[Alarm]:
    with (folder / "ALARMS").open(newline="") as file:
        rows = [row for row in csv.reader(file) if row]
    for name, kind, label in rows:
        samples_mv, header = wfdb.rdsamp(str((folder / name).absolute()))
        minute_mv = samples_mv[: round(ALARM_AT_S * header["fs"])][-round(ALARM_EXCERPT_S * header["fs"]) :]
        named = zip(header["sig_name"], minute_mv.T, strict=True)
        leads = [Ecg(each, header["fs"]) for lead, each in named if lead not in NOT_ECG_SIGNALS]
        yield Alarm(name, kind, label == "1", leads)


def rhythm_spans(annotations: Annotations, rhythms: tuple[str, ...], duration_s: float) -> Floats:
    edges_s = np.append(annotations.changes_s, duration_s)
    return spans.merged(spans.of_intervals(np.isin(annotations.rhythms, rhythms), edges_s))


def ventricular_runs(beats_s: Floats, symbols: NDArray[np.str_]) -> Floats:
    """From the first to the last of three or more ventricular beats at about 100 bpm or more."""
    is_ventricular = symbols == "V"
    firsts, lasts = true_runs(
        is_ventricular[:-1] & is_ventricular[1:] & (np.diff(beats_s) < MAX_RUN_INTERVAL_S)
    )
    return np.column_stack([beats_s[firsts], beats_s[lasts]])[lasts - firsts >= 2]


def _leads(ecgs: list[Ecg]) -> NDArray[np.float32]:
    whole = (bridged(ecg.samples_mv, np.isnan(ecg.samples_mv)) for ecg in ecgs)
    return np.array([low_passed(samples_mv, ecgs[0].rate_hz) for samples_mv in whole], dtype=np.float32)


def _hand_held(folder: Path) -> Iterator[Source]:
    """Their beats are model-labelled, by the detectors' vote, where the signal check trusts it."""
    for name, rhythm in cinc2017_labels(folder).items():
        ecg = read_record(folder / name)
        if rhythm is Rhythm.NOISY:
            yield Source(Kind.NOISY, name, _leads([ecg]), ecg.rate_hz)
            continue
        strip = prepare_strip(ecg)
        beats_s = strip.beats[: 0 if find_problem(strip) else None] / RATE_HZ
        symbols = np.full(len(beats_s), "N" if rhythm is Rhythm.NORMAL else "?")
        yield Source(Kind.HAND_HELD, name, _leads([ecg]), ecg.rate_hz, beats_s, symbols)


def _holters(folder: Path) -> Iterator[Source]:
    for name in record_names(folder):
        ecgs, marks = [read_record(folder / name, lead) for lead in (0, 1)], read_annotations(folder / name)
        flutter = rhythm_spans(marks, ("(VFL",), ecgs[0].duration_s)
        runs = spans.merged(ventricular_runs(marks.beats_s, marks.beat_symbols) + RUN_REACH_S, flutter)
        yield Source(
            Kind.HOLTER,
            person_of(name),
            _leads(ecgs),
            ecgs[0].rate_hz,
            marks.beats_s,
            marks.beat_symbols,
            runs,
        )


def _malignant(folder: Path) -> Iterator[Source]:
    for name in record_names(folder):
        ecgs, marks = [read_record(folder / name, lead) for lead in (0, 1)], read_annotations(folder / name)
        ventricular = rhythm_spans(marks, VENTRICULAR_RHYTHMS, ecgs[0].duration_s)
        onsets = ventricular.reshape(-1, 1) + np.array([-ROUGH_ONSET_S, ROUGH_ONSET_S])
        doubtful = spans.merged(rhythm_spans(marks, UNKNOWN_RHYTHMS, ecgs[0].duration_s), onsets)
        yield Source(
            Kind.MALIGNANT, name, _leads(ecgs), ecgs[0].rate_hz, ventricular=ventricular, doubtful=doubtful
        )


def _alarm_source(alarm: Alarm) -> Source:
    """Before a true ventricular alarm the rhythm is somewhere, and the label does not say where."""
    is_ventricular = alarm.is_true and alarm.kind in VENTRICULAR_ALARMS
    return Source(
        Kind.VENTRICULAR_ALARM if is_ventricular else Kind.OTHER_ALARM,
        alarm_person(alarm.name),
        _leads(alarm.leads),
        alarm.leads[0].rate_hz,
        doubtful=np.array([[0, ALARM_EXCERPT_S]]) if is_ventricular else spans.NONE,
    )
