"""Repeat Colucci (2019): classifiers on entropy and stable beats, and a threshold per patient."""

import argparse
from pathlib import Path

from afweb.cli import UsageError
from afweb.cli.evaluate.published import print_tallies
from afweb.cli.train import require_database, show_progress, training_libraries


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA", help="folder of annotated WFDB records")
    parser.add_argument(
        "--train", type=Path, metavar="DIR", help="fit to these other people, in place of leaving one out"
    )


def report(args: argparse.Namespace) -> None:
    require_database(args.data, "RECORDS")
    if args.train:
        require_database(args.train, "RECORDS")
        if args.train.samefile(args.data):
            raise UsageError("--train must hold other people. Without it, each is left out in turn.")
    with training_libraries():
        from detection.research.publications.beat_records import read_beat_records
        from detection.research.publications.colucci import score_classifiers, score_thresholds

    records = read_beat_records(args.data, show_progress)
    training = read_beat_records(args.train, show_progress) if args.train else None
    fitted = f"fitted to {args.train}" if args.train else "leaving one person out"
    print_tallies(
        f"Trailing entropy and stable beats on {len(records)} records, {fitted}, in percent",
        "Classifier",
        score_classifiers(records, training, show_progress),
    )
    print_tallies("Trailing entropy with a threshold per record", "Scored on", score_thresholds(records))
