"""`afweb evaluate`: print the figures in the documentation, which `detection.research` works out."""

import argparse

from rich import box
from rich.console import Console
from rich.table import Table as RichTable

from afweb.cli.evaluate import models, publications
from afweb.cli.training_options import training_libraries
from detection.research.tables import Table

FIGURES = {
    "rhythm": (models.rhythm_arguments, models.rhythm),
    "full": (models.full_arguments, models.full),
    "beats": (models.beats_arguments, models.beats),
    "timing": (models.timing_arguments, models.timing),
    "episodes": (models.episodes_arguments, models.episodes),
    "events": (models.events_arguments, models.events),
    "onset": (models.onset_arguments, models.onset),
    "abdukalikova": (publications.abdukalikova_arguments, publications.abdukalikova),
    "rashid": (publications.rashid_arguments, publications.rashid),
    "zhou": (publications.zhou_arguments, publications.zhou),
    "colucci": (publications.colucci_arguments, publications.colucci),
    "morphythm": (publications.morphythm_arguments, publications.morphythm),
    "matias": (publications.matias_arguments, publications.matias),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(metavar="FIGURES", required=True)
    for name, (add_own_arguments, report) in FIGURES.items():
        command = commands.add_parser(name, help=report.__doc__)
        add_own_arguments(command)
        command.set_defaults(report=report)


@training_libraries()
def run(args: argparse.Namespace) -> int:
    for part in args.report(args):
        if isinstance(part, Table):
            _print_as_markdown(part)
        else:
            print(part)
    return 0


def _print_as_markdown(table: Table) -> None:
    drawn = RichTable(*table.headings, box=box.MARKDOWN)
    for row in table.rows:
        drawn.add_row(*map(str, row))
    # Wide enough that no figure is ever cut short.
    console = Console(width=200, highlight=False, markup=False)
    console.print(table.title)
    console.print(drawn)
