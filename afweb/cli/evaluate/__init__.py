"""`afweb evaluate`: reproduce the figures in the documentation."""

import argparse

from afweb.cli.evaluate import (
    abdukalikova,
    beats,
    colucci,
    episodes,
    events,
    full,
    matias,
    morphythm,
    onset,
    rashid,
    rhythm,
    timing,
    zhou,
)

FIGURES = {
    "rhythm": rhythm,
    "full": full,
    "beats": beats,
    "timing": timing,
    "episodes": episodes,
    "events": events,
    "onset": onset,
    "abdukalikova": abdukalikova,
    "rashid": rashid,
    "zhou": zhou,
    "colucci": colucci,
    "morphythm": morphythm,
    "matias": matias,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(metavar="FIGURES", required=True)
    for name, module in FIGURES.items():
        command = commands.add_parser(name, help=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(report=module.report)


def run(args: argparse.Namespace) -> int:
    args.report(args)
    return 0
