"""The flags that `afweb train` and `afweb evaluate` share, and the data that those flags name.

The training libraries are slow to import and may be missing, so each function imports what it needs.
"""

import argparse
import os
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
    from detection.research.publications.matias.replication import Pieces
    from detection.training.onset.day_study import DayStudy
    from detection.training.onset.half_hours import HalfHour
    from detection.training.training_set import TrainingSet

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


def add_training_set_arguments(parser: argparse.ArgumentParser, data_help: str) -> None:
    add_training_arguments(parser, data_help, [name for name in RECIPE_FLAGS if name != "spectrogram_epochs"])
    add_cache_argument(parser)


def add_cache_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cache", type=Path, metavar="DIR", help="keep and reuse finished work; empty it if the code changes"
    )


def add_folds_argument(parser: argparse.ArgumentParser, default: int = 5) -> None:
    help_text = f"number of folds ({default})"
    parser.add_argument("--folds", type=at_least(2), default=default, metavar="N", help=help_text)


def at_least(minimum: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < minimum:
            raise argparse.ArgumentTypeError(f"must be a whole number from {minimum} up")
        return int(text)

    return whole_number


def recipe_from(args: argparse.Namespace) -> Recipe:
    return Recipe(**{field.name: getattr(args, field.name) for field in fields(Recipe) if field.name in args})


def require_database(folder: Path, index: str) -> None:
    if not (folder / index).is_file():
        raise UsageError(
            f"There is no {index} in {folder}. Name the folder that holds the database's records."
        )


def require_records(folders: Iterable[Path]) -> None:
    for folder in folders:
        require_database(folder, "RECORDS")


@contextmanager
def training_libraries() -> Iterator[None]:
    # Only this backend is known to export correct ONNX.
    os.environ["KERAS_BACKEND"] = "tensorflow"
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
    try:
        yield
    except ModuleNotFoundError as error:
        cause = f"This needs {error.name}. Install afweb with its `train` extra."
        if error.name in ("keras", "tensorflow", "tf2onnx"):
            cause += " That includes TensorFlow only on Python 3.11 to 3.13, and not on Intel Macs."
        raise UsageError(cause) from error


def show_progress(steps: Iterable[T], description: str, total: int, /) -> Iterable[T]:
    console = Console(stderr=True)
    return track(steps, description, total, console=console, transient=True, disable=not console.is_terminal)


@contextmanager
def cache_folder(args: argparse.Namespace) -> Iterator[Path]:
    with TemporaryDirectory() as temporary:
        yield args.cache or Path(temporary)


@contextmanager
def opened_training_set(args: argparse.Namespace) -> Iterator["TrainingSet"]:
    require_database(args.data / "cinc2017", "REFERENCE.csv")
    require_records(args.data / name for name in ("mitdb", "cpsc2021", "nstdb"))
    from detection.training.gradient_descent import use_cores
    from detection.training.training_set import TrainingSet

    use_cores(args.jobs)
    with cache_folder(args) as cache:
        yield TrainingSet(args.data, cache, recipe_from(args), show_progress)


def onset_study(args: argparse.Namespace) -> "tuple[DayStudy, list[HalfHour]]":
    require_records(args.data / name for name in ("afpdb", "ltafdb", "nsrdb"))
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
    from detection.research.publications.matias.replication import Pieces
    from detection.training.gradient_descent import use_cores
    from detection.training.onset.afpdb import learning_records

    use_cores(jobs)
    return Pieces.of(learning_records(folder))
