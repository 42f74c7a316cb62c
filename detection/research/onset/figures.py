"""The figures of docs/onset.md on early beats, heart-rate variability and P waves."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import expit

from detection.onset.course import Course
from detection.onset.model import ALARM_RISK, Estimate
from detection.research.onset.contest import contest
from detection.research.onset.intervals import right_and_auc, with_interval
from detection.research.onset.noise_trial import DATABASES, noisy_courses
from detection.research.tables import Report, Table
from detection.training.onset.accuracy import Figures, auc_of, figures_of, mean_of
from detection.training.onset.day_study import DayStudy, answered_pairs
from detection.training.onset.days import GUARD_S
from detection.training.onset.half_hours import HalfHour
from detection.training.onset.measures import FROM_BEATS, TIMING
from detection.training.onset.moments import Moments, Question
from detection.training.progress import Progress, silently

FIVE_MINUTES_S = 300


def report(study: DayStudy, half_hours: list[HalfHour], data: Path, progress: Progress = silently) -> Report:
    yield from _contest(study, half_hours, progress)
    yield from _shipped(study, half_hours)
    studies = {"Timing alone": replace(study, family=TIMING), "Shipped": study}
    yield from _days(studies)
    yield from _noise(studies, data)


def _contest(study: DayStudy, half_hours: list[HalfHour], progress: Progress) -> Report:
    is_first_lead = np.array([each.lead == 0 for each in half_hours])
    moments = Moments.ending([each.record for each in half_hours]).where(is_first_lead)
    rows: dict[tuple[str, str], list[str]] = {}
    for question in Question:
        for entrant, log_odds in contest(half_hours, study.moments, question, study.seed, progress).items():
            figures = figures_of(moments, question, log_odds[is_first_lead])
            rows.setdefault(entrant, list(entrant)).extend(right_and_auc(figures))
            if question is Question.IS_NEAR:
                against_all = auc_of(moments.people, moments.is_near, log_odds[is_first_lead])
                rows[entrant].append(with_interval(against_all, 2))
    yield Table(
        f"afpdb's {len(moments.people)} records, first lead, by person",
        [
            "Trained on",
            "Measures",
            "Has AF: pairs right, %",
            "AUC",
            "Episode near: pairs right, %",
            "AUC",
            "AUC against all other records",
        ],
        rows.values(),
    )


def _shipped(study: DayStudy, half_hours: list[HalfHour]) -> Report:
    first, second = ([each for each in half_hours if each.lead == lead] for lead in (0, 1))
    trials = {
        "the first lead": answered_pairs(study.regression, first),
        "the second lead": answered_pairs(study.regression, second),
        "only the last 5 minutes": answered_pairs(
            study.regression, first, from_s=first[0].duration_s - FIVE_MINUTES_S
        ),
        "all but the last 5 minutes": answered_pairs(study.regression, first, lead_s=FIVE_MINUTES_S),
    }
    yield Table(
        "`onset_risk` on afpdb, without the pairs in which it refuses a record",
        ["Given", "Pairs", "Right, %", "AUC"],
        ([given, figures.set_count, *right_and_auc(figures)] for given, figures in trials.items()),
    )


def _days(studies: dict[str, DayStudy]) -> Report:
    trials: dict[str, Callable[[DayStudy], tuple[object, Figures]]] = {
        "Episode near, 10 s before an onset": _is_near,
        "The same, after 30 minutes with no AF at all": lambda each: _is_near(each, after_calm=True),
        "5 minutes before, after 30 with no AF at all": lambda each: _is_near(
            each, FIVE_MINUTES_S, after_calm=True
        ),
        "Has AF: ltafdb against nsrdb": lambda each: ("-", _has_paf(each)),
    }
    yield Table(
        "The day-long records, cross-validated by person",
        ["Question", "Model", "People", "Onsets", "Right, %", "AUC"],
        (
            [question, name, figures.set_count, onset_count, *right_and_auc(figures)]
            for question, trial in trials.items()
            for name, each in studies.items()
            for onset_count, figures in [trial(each)]
        ),
    )
    yield Table(
        "With an alarm at a risk of 0.5: onsets flagged, and false alarms far from any episode",
        [
            "Model",
            "Flagged, %",
            "ltafdb: a day",
            "ltafdb: % of the time",
            "nsrdb: a day",
            "nsrdb: % of the time",
        ],
        (
            [name, with_interval(each.onsets_flagged(), 0, 100), *_false_alarms(each)]
            for name, each in studies.items()
        ),
    )


def _false_alarms(study: DayStudy) -> Iterator[str]:
    for has_paf in (True, False):
        yield with_interval(study.false_alarms_per_day(has_paf=has_paf), 1)
        yield with_interval(_time_alarmed(study, has_paf=has_paf), 1, 100)


def _noise(studies: dict[str, DayStudy], data: Path) -> Report:
    if not all((data / name).is_dir() for name in DATABASES):
        yield f"Without {' and '.join(DATABASES)}, there is no trial with noise."
        return
    courses = list(noisy_courses(data))
    yield Table(
        "Plain sinus rhythm under muscle noise",
        ["Model", "Scored", "Alarms"],
        (
            [name, len(courses), _alarmed_count(each, courses, FIVE_MINUTES_S)]
            for name, each in studies.items()
        ),
    )


def _has_paf(study: DayStudy) -> Figures:
    """From all of each person's half hours far from AF."""
    return _figures(study, study.moments.where(~study.moments.is_near), Question.HAS_PAF)


def _is_near(study: DayStudy, lead_s: float = GUARD_S, *, after_calm: bool = False) -> tuple[int, Figures]:
    """With the number of onsets behind the figures."""
    parts = []
    for day in study.days:
        near_s = day.before_onsets_s(lead_s)
        parts.append(day.moments(near_s[day.follows_calm(near_s)] if after_calm else near_s))
    moments = Moments.joined([part for part in parts if part.is_near.any() and not part.is_near.all()])
    return int(moments.is_near.sum()), _figures(study, moments, Question.IS_NEAR)


def _figures(study: DayStudy, moments: Moments, question: Question) -> Figures:
    log_odds = np.empty(len(moments.people))
    for person in np.unique(moments.people):
        is_own = moments.people == person
        log_odds[is_own] = study.unseen[question][person].log_odds(moments.where(is_own).features)
    return figures_of(moments, question, log_odds)


def _time_alarmed(study: DayStudy, *, has_paf: bool) -> Estimate:
    """The share of the minutes far from any episode."""
    far_s = study.far_minutes_s(has_paf)
    counts = [np.sum(study.risks(day, ends_s) >= ALARM_RISK) for day, ends_s in far_s.items()]
    return mean_of(np.array([day.person for day in far_s]), counts, list(map(len, far_s.values())))


def _alarmed_count(study: DayStudy, courses: list[Course], end_s: float) -> int:
    measures = (FROM_BEATS[study.family](course, np.array([end_s])) for course in courses)
    return sum(bool(expit(study.regression.log_odds(each))[0] >= ALARM_RISK) for each in measures)
