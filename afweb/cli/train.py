"""`afweb train`: fit the models, and export them."""

import argparse
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, TypeVar

from rich.console import Console
from rich.progress import track

from afweb.cli import UsageError
from detection.training.recipe import Recipe

if TYPE_CHECKING:
    from detection.training.training_set import Course

T = TypeVar("T")
# With the least that each may be.
RECIPE_FLAGS = {
    "trees": (1, "trees in the forest"),
    "epochs": (1, "passes of the network over the data"),
    "boosting_rounds": (1, "rounds of the boosted trees"),
    "waveform_steps": (1, "batches for the waveform network"),
    "timing_steps": (1, "batches for the timing network"),
    "event_steps": (1, "batches for the event network"),
    "spectrogram_epochs": (1, "passes of each spectrogram network over the data"),
    "seed": (0, "seed of every random choice"),
    "jobs": (1, "processor cores to use"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_course_arguments(parser, "the folder of databases; or cinc2017 itself, for rfe15 alone")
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


def run(args: argparse.Namespace) -> int:
    # Fail now rather than after minutes of work.
    args.out.mkdir(parents=True, exist_ok=True)
    if args.onset:
        from afweb.cli.train_onset import train_networks, train_risk

        files = train_risk(args) if args.onset == "risk" else train_networks(args)
        print(f"Wrote {', '.join(files)} to {args.out}.")
        return 0
    if (args.data / "cinc2017").is_dir():
        with opened_course(args) as course:
            folder = course.models_from(range(len(course.corpus)), args.features)
            shutil.copytree(folder, args.out, dirs_exist_ok=True)
            _add_timing(course, args.out)
            _add_events(course, args.out)
        strip_count = len(course.corpus)
    else:
        strip_count = _train_rfe15(args)

    from detection.classifiers.models import Models

    models = Models(args.out)
    print(f"Wrote {models.version} to {args.out}, trained on {strip_count:,} records.")
    print("Features:", ", ".join(models.manifest.features))
    return 0


def _add_timing(course: "Course", out: Path) -> None:
    from detection.classifiers.models import TIMING_FILE
    from detection.training.databases.beat_series import read_series
    from detection.training.timing_network import TRAINING_DATABASES, timing_file

    if not all((course.data / name).is_dir() for name in TRAINING_DATABASES):
        print(f"Without {' and '.join(TRAINING_DATABASES)}, long recordings use the shipped timing network.")
        return
    series = [each for name in TRAINING_DATABASES for each in read_series(course.data / name)]
    shutil.copyfile(timing_file(series, course.recipe, course.cache), out / TIMING_FILE)


def _add_events(course: "Course", out: Path) -> None:
    from detection.classifiers.models import EVENTS_FILE

    if course.event_networks.has_data:
        shutil.copyfile(course.event_networks.without(()), out / EVENTS_FILE)
    else:
        print("Without svdb, vfdb and cinc2015, events are found by the shipped event network.")


def _train_rfe15(args: argparse.Namespace) -> int:
    require_database(args.data, "REFERENCE.csv")
    with training_libraries():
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


def add_training_arguments(
    parser: argparse.ArgumentParser,
    data_help: str = "folder of the CinC 2017 records",
    flags: Iterable[str] = ("trees", "epochs", "seed", "jobs"),
) -> None:
    parser.add_argument("data", type=Path, metavar="DATA", help=data_help)
    add_recipe_flags(parser, flags)


def add_recipe_flags(parser: argparse.ArgumentParser, flags: Iterable[str]) -> None:
    for name in flags:
        (minimum, meaning), default = RECIPE_FLAGS[name], getattr(Recipe(), name)
        flag, help_text = f"--{name.replace('_', '-')}", f"{meaning} ({default})"
        parser.add_argument(flag, type=at_least(minimum), default=default, metavar="N", help=help_text)


def add_course_arguments(parser: argparse.ArgumentParser, data_help: str) -> None:
    add_training_arguments(parser, data_help, [name for name in RECIPE_FLAGS if name != "spectrogram_epochs"])
    add_cache_argument(parser)


def add_cache_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cache", type=Path, metavar="DIR", help="keep and reuse finished work; empty it if the code changes"
    )


@contextmanager
def opened_course(args: argparse.Namespace) -> Iterator["Course"]:
    require_database(args.data / "cinc2017", "REFERENCE.csv")
    for name in ("mitdb", "cpsc2021", "nstdb"):
        require_database(args.data / name, "RECORDS")
    with training_libraries():
        from detection.training.gradient_descent import use_cores
        from detection.training.training_set import Course

    use_cores(args.jobs)
    with TemporaryDirectory() as temporary:
        yield Course(args.data, args.cache or Path(temporary), recipe_from(args), show_progress)


def recipe_from(args: argparse.Namespace) -> Recipe:
    return Recipe(**{field.name: getattr(args, field.name) for field in fields(Recipe) if field.name in args})


def at_least(minimum: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < minimum:
            raise argparse.ArgumentTypeError(f"must be a whole number from {minimum} up")
        return int(text)

    return whole_number


def require_database(folder: Path, index: str) -> None:
    if not (folder / index).is_file():
        raise UsageError(
            f"There is no {index} in {folder}. Name the folder that holds the database's records."
        )


@contextmanager
def training_libraries() -> Iterator[None]:
    # Only this backend is known to export correct ONNX.
    os.environ["KERAS_BACKEND"] = "tensorflow"
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
    try:
        yield
    except ModuleNotFoundError as error:
        raise UsageError(f"This needs {error.name}. Install afweb with its `train` extra.") from error


def show_progress(steps: Iterable[T], description: str, total: int, /) -> Iterable[T]:
    console = Console(stderr=True)
    return track(steps, description, total, console=console, transient=True, disable=not console.is_terminal)
