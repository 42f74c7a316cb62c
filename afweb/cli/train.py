"""`afweb train`: fit the models, and export them."""

import argparse
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console

from afweb.cli.training_options import (
    add_recipe_flags,
    add_training_set_arguments,
    onset_pieces,
    onset_study,
    opened_training_set,
    recipe_from,
    require_database,
    show_progress,
    training_libraries,
)

if TYPE_CHECKING:
    from detection.training.training_set import TrainingSet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_training_set_arguments(parser, "the folder of databases; or cinc2017 itself, for rfe15 alone")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="folder to write the models to"
    )
    parser.add_argument(
        "--features",
        choices=["rfe", "source"],
        default="rfe",
        help="the 15 that elimination finds (default), or the 15 of Abdukalikova (2018)",
    )
    parser.add_argument(
        "--onset",
        choices=["risk", "networks"],
        help="instead, train for the onset of AF: the model of onset_risk, or the networks of Matias (2020)",
    )
    add_recipe_flags(parser, ["spectrogram_epochs"])


@training_libraries()
def run(args: argparse.Namespace) -> int:
    # Fail now rather than after minutes of work.
    args.out.mkdir(parents=True, exist_ok=True)
    if args.onset:
        files = _train_risk(args) if args.onset == "risk" else _train_networks(args)
        print(f"Wrote {', '.join(files)} to {args.out}.")
        return 0
    if (args.data / "cinc2017").is_dir():
        with opened_training_set(args) as training_set:
            folder = training_set.models_from(range(len(training_set.corpus)), args.features)
            shutil.copytree(folder, args.out, dirs_exist_ok=True)
            _add_timing(training_set, args.out)
            _add_events(training_set, args.out)
        strip_count = len(training_set.corpus)
    else:
        strip_count = _train_rfe15(args)

    from detection.classifiers.models import Models

    models = Models(args.out)
    print(f"Wrote {models.version} to {args.out}, trained on {strip_count:,} records.")
    print("Features:", ", ".join(models.manifest.features))
    return 0


def _add_timing(training_set: "TrainingSet", out: Path) -> None:
    from detection.classifiers.models import TIMING_FILE
    from detection.training.databases.beat_series import DAY_LONG_DATABASES, read_day_long_series
    from detection.training.timing_network import timing_file

    if not all((training_set.data / name).is_dir() for name in DAY_LONG_DATABASES):
        print(f"Without {' and '.join(DAY_LONG_DATABASES)}, long recordings use the shipped timing network.")
        return
    series = read_day_long_series(training_set.data)
    shutil.copyfile(timing_file(series, training_set.recipe, training_set.cache), out / TIMING_FILE)


def _add_events(training_set: "TrainingSet", out: Path) -> None:
    from detection.classifiers.models import EVENTS_FILE

    if training_set.event_networks.has_data:
        shutil.copyfile(training_set.event_networks.without(()), out / EVENTS_FILE)
    else:
        print("Without svdb, vfdb and cinc2015, events are found by the shipped event network.")


def _train_rfe15(args: argparse.Namespace) -> int:
    require_database(args.data, "REFERENCE.csv")
    from detection.training.rfe15.classifiers import fit
    from detection.training.rfe15.examples import measure_cinc2017
    from detection.training.rfe15.export import export
    from detection.training.rfe15.feature_selection import SELECTIONS

    recipe = recipe_from(args)
    examples = measure_cinc2017(args.data, recipe.jobs, show_progress)
    with Console(stderr=True).status("Selecting features and fitting"):
        fitted = fit(examples, SELECTIONS[args.features](examples, recipe), recipe)
    export(fitted, examples, args.out, recipe.rfe15_notes(args.features))
    return len(examples.labels)


def _train_risk(args: argparse.Namespace) -> list[str]:
    from detection.onset.model import FILE_NAME, write_model

    study, half_hours = onset_study(args)
    write_model(study.model(half_hours), args.out)
    return [FILE_NAME]


def _train_networks(args: argparse.Namespace) -> list[str]:
    pieces = onset_pieces(args.data, args.jobs)
    from detection.research.publications.matias.replication import export_networks

    with Console(stderr=True).status("Training the three networks"):
        return export_networks(pieces, recipe_from(args), args.out)
