"""The annotated day-long records: ltafdb's patients and nsrdb's healthy people."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from detection.ecg import Bools, Floats
from detection.episodes.marking import MIN_EPISODE_S, MIN_RUN_S
from detection.numerics import spans
from detection.onset.course import HISTORY_S, Course
from detection.onset.model import ALARM_RISK
from detection.training.databases.beat_series import DAY_LONG_DATABASES, BeatSeries, read_day_long_series
from detection.training.onset.measures import beat_measures, together
from detection.training.onset.moments import Moments

PATIENTS, HEALTHY = DAY_LONG_DATABASES
# An onset may be marked a few beats late, and AF itself must not pass for a warning of it.
GUARD_S = 10
# As in afpdb: no episode this close to the half hour, on either side.
FAR_S = 45 * 60
STEP_S = 60
MIN_PEOPLE = 5
# A risk that stays up, or comes back this soon, is the same alarm; but only for so long.
ALARM_LASTS_S = 30 * 60


@dataclass(frozen=True, eq=False)
class Day:
    person: str
    has_paf: bool
    course: Course
    # Even of a few beats, which the product would take for a run of early ones.
    all_af: Floats

    @staticmethod
    def of(series: BeatSeries) -> "Day":
        runs = spans.of_intervals(series.is_af[:-1], series.times_s)
        episodes, af_runs = (runs[runs[:, 1] - runs[:, 0] >= each_s] for each_s in (MIN_EPISODE_S, MIN_RUN_S))
        course = Course.of(series.times_s, episodes, af_runs=af_runs, is_odd=series.is_ventricular)
        return Day(f"{series.database}/{series.name}", series.database == PATIENTS, course, runs)

    def before_onsets_s(self, lead_s: float = GUARD_S) -> Floats:
        ends_s = self.course.episodes[:, 0] - lead_s
        is_next = spans.covered_s(self.course.episodes, ends_s, ends_s + lead_s) < 1e-3
        return np.asarray(ends_s[is_next & self.course.can_be_scored(ends_s)])

    def far_s(self, step_s: float) -> Floats:
        ends_s = np.arange(HISTORY_S, self.course.beats_s[-1], step_s, dtype=np.float64)
        is_far = spans.covered_s(self.course.episodes, ends_s - HISTORY_S - FAR_S, ends_s + FAR_S) == 0
        return np.asarray(ends_s[is_far & self.course.can_be_scored(ends_s)])

    def moments(self, near_s: Floats | None = None) -> Moments:
        """Each half hour far from AF, and those that end at `near_s`: by default, just before each onset."""
        near_s = self.before_onsets_s() if near_s is None else near_s
        ends_s = np.concatenate([near_s, self.far_s(HISTORY_S)])
        features = together(beat_measures(self.course, ends_s))
        names, has_paf = np.full(len(ends_s), self.person), np.full(len(ends_s), self.has_paf)
        return Moments(names, names, has_paf, np.arange(len(ends_s)) < len(near_s), features)

    def follows_calm(self, ends_s: Floats) -> Bools:
        """No AF in the half hour before, however brief. The others are easier: AF foretells AF."""
        is_clear = spans.covered_s(self.all_af, ends_s - HISTORY_S, ends_s) == 0
        return np.asarray(is_clear & (ends_s >= HISTORY_S))


def read_days(data: Path) -> list[Day]:
    days = [Day.of(series) for series in read_day_long_series(data)]
    patient_count = sum(len(day.before_onsets_s()) > 0 for day in days)
    if min(patient_count, sum(not day.has_paf for day in days)) < MIN_PEOPLE:
        raise ValueError(
            f"This needs {MIN_PEOPLE} records of {HEALTHY}, and as many of {PATIENTS} with an onset."
        )
    return days


def alarm_count(times_s: Floats, risks: Floats) -> int:
    count, over_at_s = 0, -np.inf
    for at_s in times_s[risks >= ALARM_RISK]:
        if at_s >= over_at_s:
            count, over_at_s = count + 1, at_s + ALARM_LASTS_S
    return count
