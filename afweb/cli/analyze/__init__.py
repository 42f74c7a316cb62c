"""`afweb analyze`: name the rhythm in files, with no server and no database."""

import argparse
import sys
from collections.abc import Generator
from contextlib import closing
from functools import partial
from pathlib import Path

from afweb.cli import UsageError
from afweb.cli.analyze.json_lines import print_json
from afweb.cli.analyze.outcomes import Job, Outcome, Settings, analyse_file
from afweb.cli.analyze.picture_files import picture_paths
from detection.ecg import Unit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="an export from a watch, a strap or a clinic, a table, or a WFDB header (.hea)",
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each file")
    parser.add_argument("--method", choices=["full", "rfe15"], default="full", help="default: %(default)s")
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="sampling rate, where a file does not state it"
    )
    parser.add_argument(
        "--unit",
        choices=[unit.value for unit in Unit],
        help="unit of the samples, where a file does not state it",
    )
    parser.add_argument("--lead", metavar="NAME", help="a lead's name or number (default: I, then II)")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw the strip and its result to a .png, .svg or .pdf file; several are numbered",
    )
    parser.add_argument(
        "--onset",
        action="store_true",
        help="research only: also score, from 0 to 1, how near an episode of AF is; needs 5 minutes or more",
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="files at a time (default: one for each core)")


def run(args: argparse.Namespace) -> int:
    if args.jobs is not None and args.jobs < 1:
        raise UsageError("--jobs must be 1 or more.")
    jobs = [Job(*pair) for pair in zip(args.files, picture_paths(args.plot, args.files), strict=True)]
    work = partial(
        analyse_file,
        Settings(args.method, args.rate, args.unit, args.lead, args.files if args.plot else [], args.onset),
    )
    outcomes: Generator[Outcome]
    if len(jobs) == 1:
        outcomes = (work(job) for job in jobs)
    else:
        from afweb.cli.analyze.batch import analyse_all

        # Lines of JSON on a terminal are their own sign of progress, and would break up a bar.
        outcomes = analyse_all(work, jobs, args.jobs, show_progress=not (args.json and sys.stdout.isatty()))
    with closing(outcomes):
        if args.json:
            return 0 if print_json(outcomes) else 1
        from afweb.cli.analyze.table import print_table

        return 0 if print_table(outcomes) else 1
