"""afpdb's records as the product reads them: its own beats, its own episodes and unreadable time."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from detection.onset.course import Course
from detection.onset.risk import course_of
from detection.training.cache import cached
from detection.training.onset.afpdb import Record, learning_records
from detection.training.onset.measures import P_WAVES, Families, beat_measures, together
from detection.training.onset.moments import Moments
from detection.training.onset.p_waves import p_waves
from detection.training.progress import Progress, silently

LEADS = (0, 1)


@dataclass(frozen=True, eq=False)
class HalfHour:
    record: Record
    lead: int
    duration_s: float
    course: Course
    # At its end.
    features: Families

    def moment(self) -> Moments:
        return Moments.ending([self.record], together(self.features))


def read_half_hours(folder: Path, cache: Path | None, progress: Progress = silently) -> list[HalfHour]:
    wanted = [(record, lead) for record in learning_records(folder) for lead in LEADS]
    return [
        cached(cache, "half-hour", (each, each[0].checksum()), partial(_measured, *each))
        for each in progress(wanted, "Measuring afpdb", len(wanted))
    ]


def _measured(record: Record, lead: int) -> HalfHour:
    ecg = record.ecg(lead)
    course, end_s = course_of(ecg), np.array([ecg.duration_s])
    features = {**beat_measures(course, end_s), P_WAVES: p_waves(ecg)}
    return HalfHour(record, lead, ecg.duration_s, course, features)
