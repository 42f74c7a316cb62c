"""Repeat Zhou et al. (2015): the entropy of the heart rate, trailing and centred."""

import argparse
from pathlib import Path

from afweb.cli.evaluate.published import print_tallies
from afweb.cli.train import require_database, show_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", type=Path, nargs="+", metavar="DATA", help="folders of annotated WFDB records"
    )


def report(args: argparse.Namespace) -> None:
    for folder in args.data:
        require_database(folder, "RECORDS")
    from detection.research.publications.beat_records import read_beat_records
    from detection.research.publications.zhou import score_entropy

    for folder in args.data:
        records = read_beat_records(folder, show_progress)
        print_tallies(f"{folder}: {len(records)} records, in percent", "Window", score_entropy(records))
