"""Score the analysis of long recordings from the raw signal, on people whom its models never saw."""

import argparse
from collections import defaultdict

from afweb.cli.evaluate.tables import print_table
from afweb.cli.evaluate.timing import EPISODE_HEADINGS, cells
from afweb.cli.train import add_course_arguments, at_least, opened_course, show_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_course_arguments(parser, "the folder with cinc2017, mitdb, cpsc2021 and nstdb")
    parser.add_argument("--folds", type=at_least(2), default=5, metavar="N", help="number of folds (5)")


def report(args: argparse.Namespace) -> None:
    with opened_course(args) as course:
        from detection.research.episode_scores import Agreement, score_record
        from detection.research.full.trials import split
        from detection.training.databases.corpus import HOLTERS, person_of
        from detection.training.databases.records import record_names

        pooled: dict[tuple[int, str], Agreement] = defaultdict(Agreement)
        records = [args.data / name / each for name in HOLTERS for each in record_names(args.data / name)]
        folds = enumerate(split(course.corpus, args.folds, args.seed))
        for fold, held_out in show_progress(folds, "Analysing", args.folds):
            models = course.models_without(held_out, course.event_networks.people_of_fold(fold, args.folds))
            people = {course.corpus[index].person for index in held_out}
            for record in (record for record in records if person_of(record.name) in people):
                for channel in (0, 1):
                    agreement = score_record(record, models, channel)
                    pooled[channel, record.parent.name] += agreement
                    pooled[channel, "both"] += agreement
    rows = (
        [name, ("first", "second")[channel], *cells(each), f"{100 * each.readable_sensitivity:.2f}"]
        for (channel, name), each in sorted(pooled.items())
    )
    headings = ["Data", "Lead", *EPISODE_HEADINGS, "Sensitivity where readable"]
    print_table("From the raw signal, by duration and by episode, in %", headings, rows)
