"""`afweb train --onset`, and the data that it shares with `afweb evaluate`."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console

from afweb.cli.train import recipe_from, require_database, show_progress, training_libraries

if TYPE_CHECKING:
    from detection.research.publications.matias.replication import Pieces
    from detection.training.onset.day_study import DayStudy
    from detection.training.onset.half_hours import HalfHour


def train_risk(args: argparse.Namespace) -> list[str]:
    from detection.onset.model import FILE_NAME, write_model

    study, half_hours = onset_study(args)
    write_model(study.model(half_hours), args.out)
    return [FILE_NAME]


def train_networks(args: argparse.Namespace) -> list[str]:
    pieces = onset_pieces(args.data, args.jobs)
    from detection.research.publications.matias.replication import export_networks

    with Console(stderr=True).status("Training the three networks"):
        return export_networks(pieces, recipe_from(args), args.out)


def onset_study(args: argparse.Namespace) -> "tuple[DayStudy, list[HalfHour]]":
    for name in ("afpdb", "ltafdb", "nsrdb"):
        require_database(args.data / name, "RECORDS")
    with training_libraries():
        from detection.training.onset.day_study import DayStudy
        from detection.training.onset.days import read_days
        from detection.training.onset.half_hours import read_half_hours

    half_hours = read_half_hours(args.data / "afpdb", args.cache, show_progress)
    return DayStudy(read_days(args.data), args.seed), half_hours


def onset_pieces(data: Path, jobs: int) -> "Pieces":
    """`data` is afpdb, or the folder that holds it."""
    folder = data / "afpdb" if (data / "afpdb").is_dir() else data
    require_database(folder, "RECORDS")
    # Twice as fast for these convolutions, and not the default on every processor.
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")
    with training_libraries():
        from detection.research.publications.matias.replication import Pieces
        from detection.training.gradient_descent import use_cores
        from detection.training.onset.afpdb import learning_records

    use_cores(jobs)
    return Pieces.of(learning_records(folder))
