"""Repeat MORPHYTHM and LOCAL MORPHYTHM (Laudato et al.), leaving one person out."""

import argparse
from pathlib import Path

from afweb.cli.evaluate.published import print_ranking, print_tallies
from afweb.cli.train import at_least, require_database, show_progress, training_libraries


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", type=Path, nargs="+", metavar="DATA", help="folders of annotated records with signals, pooled"
    )
    parser.add_argument("--channel", type=at_least(0), default=0, metavar="N", help="which lead (0)")
    parser.add_argument(
        "--seed", type=at_least(0), default=0, metavar="N", help="seed of k-means and SGD (0)"
    )


def report(args: argparse.Namespace) -> None:
    for folder in args.data:
        require_database(folder, "RECORDS")
    with training_libraries():
        from detection.research.publications.beat_records import read_beat_records
        from detection.research.publications.morphythm import measure_records, score_morphythm

    records = [record for folder in args.data for record in read_beat_records(folder, show_progress)]
    scores = score_morphythm(measure_records(records, args.channel, show_progress), args.seed, show_progress)
    title = f"{len(records)} records of {len(scores.rankings)} people, each left out in turn, in percent"
    print_tallies(title, "Method", scores.tallies)
    print_ranking("Kept by information gain", scores.rankings)
    print(f"Calinski-Harabasz chose from {min(scores.clusters)} to {max(scores.clusters)} clusters.")
