"""Run `analyze` on dangerous rhythms and on what imitates them, each by models that never saw the person."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

import numpy as np
from numpy.random import Generator

from detection.analysis import analyze_with
from detection.ecg import Ecg
from detection.events.grading import sliding_rates
from detection.events.limits import LIMITS
from detection.findings import Analysis, EventKind, Rhythm
from detection.research.folds import folds_of
from detection.trace import Trace
from detection.training.augmentation import MOTION, MUSCLE, NOISE_DATABASE, Noises, with_noise
from detection.training.databases.corpus import HAND_HELD, STRIP_S, LabelledStrip, person_of
from detection.training.databases.records import read_annotations, read_record, record_names
from detection.training.events.artefacts import rhythmic
from detection.training.events.sources import (
    VENTRICULAR_RHYTHMS,
    alarm_person,
    read_alarms,
    rhythm_spans,
    ventricular_runs,
)
from detection.training.progress import Progress, silently
from detection.training.training_set import TrainingSet

QUIET_HOLTERS = ("svdb", "cpsc2021", "afpdb")
MOTION_SNRS_DB = (6, 0)
# Of each: how much faster the heart beats, the steps in Hz, and the ratio of signal to footsteps in dB.
EXERCISES = (((1.1, 1.5), (1.5, 2.1), (0, 9)), ((1.6, 2.1), (2.4, 3.1), (-3, 6)))
EXERCISE_STRIPS_A_FOLD = 100


class Group(Enum):
    MALIGNANT_STRIP = auto()
    MALIGNANT_RECORD = auto()
    TRUE_ALARM = auto()
    FALSE_ALARM = auto()
    NORMAL_STRIP = auto()
    NOISY_STRIP = auto()
    QUIET_HOLTER = auto()
    UNDER_MOTION = auto()
    EXERCISE = auto()


@dataclass(frozen=True, eq=False)
class Case:
    group: Group
    # The database, or the kind of alarm.
    part: str
    name: str
    person: str
    ecg: Ecg
    lead: int = 0


@dataclass(frozen=True, eq=False)
class Trial:
    group: Group
    part: str
    name: str
    person: str
    lead: int
    analysis: Analysis


def run_trials(
    training_set: TrainingSet, folds: int, method: str, progress: Progress = silently
) -> Iterator[Trial]:
    noises = Noises.read(training_set.data / NOISE_DATABASE, for_testing=True)
    rng = np.random.default_rng(training_set.recipe.seed)
    for number, fold in enumerate(progress(folds_of(training_set, folds), "Analysing", folds)):
        strips, models = fold.strips, fold.models(method)
        # No model learnt from afpdb, so any fold's will do.
        afpdb = record_names(training_set.data / "afpdb")[number::folds]
        people = {*fold.others, *(strip.person for strip in strips), *afpdb}
        for case in cases(training_set.data, people, strips, noises, rng):
            analysis = replace(analyze_with(models, Trace.of(case.ecg)), timeline=None)
            yield Trial(case.group, case.part, case.name, case.person, case.lead, analysis)


def cases(
    data: Path, people: set[str], strips: list[LabelledStrip], noises: Noises, rng: Generator
) -> Iterator[Case]:
    yield from _malignant(data / "vfdb", people)
    yield from _alarms(data / "cinc2015", people)
    groups = {Rhythm.NORMAL: Group.NORMAL_STRIP, Rhythm.NOISY: Group.NOISY_STRIP}
    hand_held = [strip for strip in strips if strip.database == HAND_HELD and strip.rhythm in groups]
    yield from (
        Case(groups[each.rhythm], HAND_HELD, each.person, each.person, each.ecg) for each in hand_held
    )
    for database in QUIET_HOLTERS:
        for name, lead, ecg in _leads(data / database, people):
            if not _holds_urgent_rhythm(data / database / name):
                yield Case(Group.QUIET_HOLTER, database, name, person_of(name), ecg, lead)
    yield from _under_motion(data / "mitdb", people, noises, rng)
    yield from _exercise([strip for strip in hand_held if strip.rhythm is Rhythm.NORMAL], noises, rng)


def _holds_urgent_rhythm(record: Path) -> bool:
    """By its labellers' own beats, in which case an urgent event there is no false alarm."""
    if not record.with_suffix(".atr").exists():
        return False
    fast, pause = LIMITS[EventKind.NARROW_TACHYCARDIA][0], LIMITS[EventKind.PAUSE][0]
    beats_s = read_annotations(record).beats_s
    is_too_fast = np.any(sliding_rates(beats_s, fast.duration_s)[1] > fast.over_bpm)
    return bool(is_too_fast or np.diff(beats_s).max() >= pause.duration_s)


def _leads(folder: Path, people: set[str]) -> Iterator[tuple[str, int, Ecg]]:
    names = (name for name in record_names(folder) if person_of(name) in people)
    return ((name, lead, read_record(folder / name, lead)) for name in names for lead in (0, 1))


def _malignant(folder: Path, people: set[str]) -> Iterator[Case]:
    """Every whole 30 s that is all tachycardia, flutter or fibrillation, and each record that holds one."""
    for name, lead, ecg in _leads(folder, people):
        stretches = rhythm_spans(read_annotations(folder / name), VENTRICULAR_RHYTHMS, ecg.duration_s)
        starts_s = [
            at_s for start_s, end_s in stretches for at_s in np.arange(start_s, end_s - STRIP_S, STRIP_S)
        ]
        for start_s in starts_s:
            strip = Ecg(
                ecg.samples_mv[round(start_s * ecg.rate_hz) :][: round(STRIP_S * ecg.rate_hz)], ecg.rate_hz
            )
            yield Case(Group.MALIGNANT_STRIP, folder.name, f"{name} at {start_s:.0f} s", name, strip, lead)
        if starts_s:
            yield Case(Group.MALIGNANT_RECORD, folder.name, name, name, ecg, lead)


def _alarms(folder: Path, people: set[str]) -> Iterator[Case]:
    """The 30 s before each, from its first lead. A true alarm for plain tachycardia is no danger of ours."""
    for alarm in read_alarms(folder):
        ecg, person = alarm.leads[0], alarm_person(alarm.name)
        strip = Ecg(ecg.samples_mv[-round(STRIP_S * ecg.rate_hz) :], ecg.rate_hz)
        is_scored = (
            not (alarm.is_true and alarm.kind == "Tachycardia") and not np.isnan(strip.samples_mv).all()
        )
        if person in people and is_scored:
            yield Case(
                Group.TRUE_ALARM if alarm.is_true else Group.FALSE_ALARM,
                alarm.kind,
                alarm.name,
                person,
                strip,
            )


def _under_motion(folder: Path, people: set[str], noises: Noises, rng: Generator) -> Iterator[Case]:
    for name, lead, ecg in _leads(folder, people):
        marks = read_annotations(folder / name)
        is_sinus = set(marks.rhythms.tolist()) <= {"(N", "(B", "(T"}
        if is_sinus and not len(ventricular_runs(marks.beats_s, marks.beat_symbols)):
            for snr_db in MOTION_SNRS_DB:
                noisy = with_noise(ecg, noises.like(ecg, MOTION, rng), snr_db)
                yield Case(
                    Group.UNDER_MOTION, folder.name, f"{name} at {snr_db} dB", person_of(name), noisy, lead
                )


def _exercise(normal: list[LabelledStrip], noises: Noises, rng: Generator) -> Iterator[Case]:
    """No database here has people on the move, so normal strips are played faster under made-up footsteps."""
    long_enough = [strip for strip in normal if strip.ecg.duration_s >= STRIP_S][:EXERCISE_STRIPS_A_FOLD]
    for number, strip in enumerate(long_enough):
        speeds, steps_hz, snrs_db = EXERCISES[number % len(EXERCISES)]
        ecg = Ecg(strip.ecg.samples_mv, strip.ecg.rate_hz * rng.uniform(*speeds))
        steps = rhythmic(np.arange(len(ecg.samples_mv), dtype=np.float64) / ecg.rate_hz, steps_hz, rng)
        moving = with_noise(ecg, steps, rng.uniform(*snrs_db))
        for kind in (MOTION, MUSCLE):
            moving = with_noise(moving, noises.like(ecg, kind, rng), rng.uniform(9, 18))
        yield Case(
            Group.EXERCISE,
            ("walking", "running")[number % len(EXERCISES)],
            strip.person,
            strip.person,
            moving,
        )
