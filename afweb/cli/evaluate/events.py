"""Score the search for dangerous rhythms, and its false alarms, on people whom no model saw."""

import argparse

from afweb.cli.evaluate.tables import print_table
from afweb.cli.train import add_course_arguments, at_least, opened_course, require_database, show_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_course_arguments(parser, "the folder with those of `full`, and svdb, vfdb, cinc2015 and afpdb")
    parser.add_argument("--folds", type=at_least(2), default=5, metavar="N", help="number of folds (5)")
    parser.add_argument("--method", choices=["full", "rfe15"], default="full", help="as for analyze (full)")


def report(args: argparse.Namespace) -> None:
    for name in ("svdb", "vfdb", "cinc2015", "afpdb"):
        require_database(args.data / name, "RECORDS")
    with opened_course(args) as course:
        from detection.research.events.figures import false_alarm_rows, share_rows
        from detection.research.events.trials import run_trials

        trials = list(run_trials(course, args.folds, args.method, show_progress))
    print_table(
        "From one lead, with 95 % confidence intervals", ["Data", "Called", "Share"], share_rows(trials)
    )
    headings = ["Data", "Hours", "Urgent events in 24 hours", "Events to see soon in 24 hours"]
    print_table("Recordings without such rhythms, each lead by itself", headings, false_alarm_rows(trials))
