"""Score the QRS detectors and their vote, as on mitdb."""

import argparse
from pathlib import Path

from afweb.cli.evaluate.tables import print_table
from afweb.cli.train import (
    require_database,
    show_progress,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA", help="folder of annotated WFDB records")


def report(args: argparse.Namespace) -> None:
    require_database(args.data, "RECORDS")
    from detection.research.beat_scores import VOTE, score_detectors

    scores = score_detectors(args.data, show_progress)
    print_table(
        f"{scores[VOTE].reference:,} reference beats, 150 ms tolerance",
        ["Detector", "Sensitivity", "Precision", "F1"],
        ([name, *(f"{x:.4f}" for x in (s.sensitivity, s.precision, s.f1))] for name, s in scores.items()),
    )
