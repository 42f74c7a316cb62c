"""Arguments and tables that the evaluations of published methods share."""

import argparse
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from afweb.cli.evaluate.tables import print_table
from afweb.cli.train import at_least

if TYPE_CHECKING:
    from detection.research.publications.tally import Tally


def add_strip_arguments(parser: argparse.ArgumentParser, trees: int) -> None:
    parser.add_argument("data", type=Path, metavar="DATA", help="folder of the CinC 2017 records")
    for name, minimum, default, meaning in [
        ("folds", 2, 5, "number of folds"),
        ("trees", 1, trees, "number of trees"),
        ("seed", 0, 0, "seed of the folds and the trees"),
        ("jobs", 1, 1, "processor cores to use"),
    ]:
        parser.add_argument(
            f"--{name}", type=at_least(minimum), default=default, metavar="N", help=f"{meaning} ({default})"
        )
    parser.add_argument(
        "--cache",
        type=Path,
        metavar="DIR",
        help="keep measured features here; empty it if their code changes",
    )


def print_tallies(title: str, heading: str, tallies: "dict[str, Tally]") -> None:
    print_table(
        title,
        [heading, "Beats", "Sensitivity", "Specificity", "MCC"],
        (
            [name, f"{tally.beats:,}", *map(percent, (tally.sensitivity, tally.specificity, tally.mcc))]
            for name, tally in tallies.items()
        ),
    )


def print_ranking(title: str, rankings: list[list[str]]) -> None:
    """Each fold ranks for itself, so show the features that the folds chose and how they placed them."""
    chosen = Counter(name for ranking in rankings for name in ranking)
    places = {name: sum(r.index(name) + 1 for r in rankings if name in r) / n for name, n in chosen.items()}
    print_table(
        title,
        ["Feature", f"Folds of {len(rankings)}", "Mean place"],
        ([name, chosen[name], f"{places[name]:.1f}"] for name in sorted(places, key=places.__getitem__)),
    )


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.2f}"
