"""`afweb reanalyze`: analyse old recordings with the models that are installed now."""

import argparse
import os
from collections import Counter

from rich.console import Console
from rich.progress import track

from afweb.cli import data_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dry-run", action="store_true", help="only count the recordings that it would analyse"
    )
    data_folder.add_argument(parser)


def run(args: argparse.Namespace) -> int:
    data_folder.open_and_migrate(args.data_dir)

    from afweb.recordings.analysis import reanalysis
    from detection.classifiers.models import shipped_version

    if hasattr(os, "nice"):
        os.nice(10)  # the site comes first
    version = shipped_version()
    recording_ids = list(reanalysis.outdated(version).values_list("id", flat=True))
    print(f"Recordings with no result from model {version}: {len(recording_ids):,}")
    if unchecked_count := reanalysis.unchecked().count():
        print(f"Of those, never checked for dangerous rhythms: {unchecked_count:,}")
    if args.dry_run:
        return 0
    console = Console(stderr=True)
    queue = track(
        recording_ids, "Analysing", console=console, transient=True, disable=not console.is_terminal
    )
    outcomes = Counter(reanalysis.analyse_again(recording_id, version) for recording_id in queue)
    for outcome, count in outcomes.most_common():
        print(f"{outcome}: {count:,}")
    if outcomes[reanalysis.Outcome.URGENT]:
        print("The site sends the notices of urgent cases, so start it if it is not running.")
    return 1 if outcomes[reanalysis.Outcome.FAILED] else 0
