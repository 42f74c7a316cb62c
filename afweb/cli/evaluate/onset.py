"""Score the attempts to foresee AF from early beats, rate variability and P waves, on unseen people."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from afweb.cli.evaluate.intervals import right_and_auc, with_interval
from afweb.cli.evaluate.tables import print_table
from afweb.cli.train import add_cache_argument, add_training_arguments, show_progress
from afweb.cli.train_onset import onset_study

if TYPE_CHECKING:
    from detection.training.onset.day_study import DayStudy
    from detection.training.onset.figures import Figures
    from detection.training.onset.half_hours import HalfHour

FIVE_MINUTES_S = 300


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_training_arguments(parser, "the folder with afpdb, ltafdb and nsrdb", ["seed"])
    add_cache_argument(parser)


def report(args: argparse.Namespace) -> None:
    study, half_hours = onset_study(args)
    from detection.training.onset.measures import TIMING

    _print_contest(study, half_hours)
    _print_shipped(study, half_hours)
    studies = {"Timing alone": replace(study, family=TIMING), "Shipped": study}
    _print_days(studies)
    _print_noise(studies, args.data)


def _print_contest(study: "DayStudy", half_hours: "list[HalfHour]") -> None:
    import numpy as np

    from detection.research.onset.contest import contest
    from detection.training.onset.figures import auc_of, figures_of
    from detection.training.onset.moments import Moments, Question

    is_first_lead = np.array([each.lead == 0 for each in half_hours])
    moments = Moments.ending([each.record for each in half_hours]).where(is_first_lead)
    rows: dict[tuple[str, str], list[str]] = {}
    for question in Question:
        for entrant, log_odds in contest(
            half_hours, study.moments, question, study.seed, show_progress
        ).items():
            figures = figures_of(moments, question, log_odds[is_first_lead])
            rows.setdefault(entrant, list(entrant)).extend(right_and_auc(figures))
            if question is Question.IS_NEAR:
                against_all = auc_of(moments.people, moments.is_near, log_odds[is_first_lead])
                rows[entrant].append(with_interval(against_all, 2))
    print_table(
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


def _print_shipped(study: "DayStudy", half_hours: "list[HalfHour]") -> None:
    from detection.training.onset.day_study import answered_pairs

    first, second = ([each for each in half_hours if each.lead == lead] for lead in (0, 1))
    trials = {
        "the first lead": answered_pairs(study.regression, first),
        "the second lead": answered_pairs(study.regression, second),
        "only the last 5 minutes": answered_pairs(
            study.regression, first, from_s=first[0].duration_s - FIVE_MINUTES_S
        ),
        "all but the last 5 minutes": answered_pairs(study.regression, first, lead_s=FIVE_MINUTES_S),
    }
    print_table(
        "`onset_risk` on afpdb, without the pairs in which it refuses a record",
        ["Given", "Pairs", "Right, %", "AUC"],
        ([given, figures.set_count, *right_and_auc(figures)] for given, figures in trials.items()),
    )


def _print_days(studies: "dict[str, DayStudy]") -> None:
    trials: dict[str, Callable[[DayStudy], tuple[object, Figures]]] = {
        "Episode near, 10 s before an onset": lambda each: each.is_near(),
        "The same, after 30 minutes with no AF at all": lambda each: each.is_near(after_calm=True),
        "5 minutes before, after 30 with no AF at all": lambda each: each.is_near(
            FIVE_MINUTES_S, after_calm=True
        ),
        "Has AF: ltafdb against nsrdb": lambda each: ("-", each.has_paf()),
    }
    print_table(
        "The day-long records, cross-validated by person",
        ["Question", "Model", "People", "Onsets", "Right, %", "AUC"],
        (
            [question, name, figures.set_count, onset_count, *right_and_auc(figures)]
            for question, trial in trials.items()
            for name, each in studies.items()
            for onset_count, figures in [trial(each)]
        ),
    )
    print_table(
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


def _false_alarms(study: "DayStudy") -> Iterator[str]:
    for has_paf in (True, False):
        yield with_interval(study.false_alarms_per_day(has_paf=has_paf), 1)
        yield with_interval(study.time_alarmed(has_paf=has_paf), 1, 100)


def _print_noise(studies: "dict[str, DayStudy]", data: Path) -> None:
    from detection.research.onset.noise_trial import DATABASES, noisy_courses

    if not all((data / name).is_dir() for name in DATABASES):
        print(f"Without {' and '.join(DATABASES)}, there is no trial with noise.")
        return
    courses = list(noisy_courses(data))
    print_table(
        "Plain sinus rhythm under muscle noise",
        ["Model", "Scored", "Alarms"],
        ([name, len(courses), each.alarmed_count(courses, FIVE_MINUTES_S)] for name, each in studies.items()),
    )
