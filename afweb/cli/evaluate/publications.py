"""The repeated publications. Each docstring is a line of `--help`."""

import argparse
from pathlib import Path

from afweb.cli import UsageError
from afweb.cli import training_options as options
from afweb.cli.training_options import (
    add_folds_argument,
    at_least,
    recipe_from,
    require_database,
    require_records,
    show_progress,
)
from detection.research.tables import Report


def abdukalikova_arguments(parser: argparse.ArgumentParser) -> None:
    _add_strip_arguments(parser, trees=100)


def abdukalikova(args: argparse.Namespace) -> Report:
    """Repeat Abdukalikova (2018) on CinC 2017: a forest on more and more features."""
    require_database(args.data, "REFERENCE.csv")
    from detection.research.publications.abdukalikova import report

    yield from report(args.data, recipe_from(args), args.folds, args.cache, show_progress)


def rashid_arguments(parser: argparse.ArgumentParser) -> None:
    _add_strip_arguments(parser, trees=30)
    parser.add_argument(
        "--keep", type=at_least(1), nargs="+", default=[4, 15], metavar="N", help="features to keep (4 15)"
    )


def rashid(args: argparse.Namespace) -> Report:
    """Repeat Rashid (2019) on CinC 2017: an SVM and bagged trees, with white noise added."""
    require_database(args.data, "REFERENCE.csv")
    from detection.research.publications.rashid import report

    yield from report(args.data, args.keep, recipe_from(args), args.folds, args.cache, show_progress)


def zhou_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", type=Path, nargs="+", metavar="DATA", help="folders of annotated WFDB records"
    )


def zhou(args: argparse.Namespace) -> Report:
    """Repeat Zhou et al. (2015): the entropy of the heart rate, trailing and centred."""
    require_records(args.data)
    from detection.research.publications.zhou import report

    yield from report(args.data, show_progress)


def colucci_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA", help="folder of annotated WFDB records")
    parser.add_argument(
        "--train", type=Path, metavar="DIR", help="fit to these other people, in place of leaving one out"
    )


def colucci(args: argparse.Namespace) -> Report:
    """Repeat Colucci (2019): classifiers on entropy and stable beats, and a threshold per patient."""
    require_records(filter(None, [args.data, args.train]))
    if args.train and args.train.samefile(args.data):
        raise UsageError("--train must hold other people. Without it, each is left out in turn.")
    from detection.research.publications.colucci import report

    yield from report(args.data, args.train, show_progress)


def morphythm_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", type=Path, nargs="+", metavar="DATA", help="folders of annotated records with signals, pooled"
    )
    parser.add_argument("--channel", type=at_least(0), default=0, metavar="N", help="which lead (0)")
    parser.add_argument(
        "--seed", type=at_least(0), default=0, metavar="N", help="seed of k-means and SGD (0)"
    )


def morphythm(args: argparse.Namespace) -> Report:
    """Repeat MORPHYTHM and LOCAL MORPHYTHM (Laudato et al.), leaving one person out."""
    require_records(args.data)
    from detection.research.publications.morphythm import report

    yield from report(args.data, args.channel, args.seed, show_progress)


def matias_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_training_arguments(
        parser, "folder of the afpdb records", ("spectrogram_epochs", "seed", "jobs")
    )
    options.add_cache_argument(parser)
    add_folds_argument(parser)


def matias(args: argparse.Namespace) -> Report:
    """Repeat Matias (2020): three networks on spectrograms, split at random and split by person."""
    pieces = options.onset_pieces(args.data, args.jobs)
    from detection.research.publications.matias.figures import report

    yield from report(pieces, recipe_from(args), args.folds, args.cache, show_progress)


def _add_strip_arguments(parser: argparse.ArgumentParser, trees: int) -> None:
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
