"""The evaluations of afweb's own models. Each docstring is a line of `--help`."""

import argparse
from pathlib import Path

from afweb.cli import training_options as options
from afweb.cli.training_options import (
    add_folds_argument,
    recipe_from,
    require_database,
    require_records,
    show_progress,
)
from detection.research.tables import Report


def rhythm_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_training_arguments(parser)
    add_folds_argument(parser)


def rhythm(args: argparse.Namespace) -> Report:
    """Cross-validate the verdict on CinC 2017."""
    require_database(args.data, "REFERENCE.csv")
    from detection.research.rhythm_scores import report

    yield from report(args.data, recipe_from(args), args.folds, show_progress)


def full_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_training_set_arguments(parser, "the folder with cinc2017, mitdb, cpsc2021 and nstdb")
    add_folds_argument(parser)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the calibration there")


def full(args: argparse.Namespace) -> Report:
    """Cross-validate `full`: on CinC 2017, on Holters, altered, and under noise."""
    with options.opened_training_set(args) as training_set:
        from detection.research.full import figures, trials

        yield from figures.report(trials.run_trials(training_set, args.folds, show_progress), args.plot)


def beats_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA", help="folder of annotated WFDB records")


def beats(args: argparse.Namespace) -> Report:
    """Score the QRS detectors and their vote, as on mitdb."""
    require_records([args.data])
    from detection.research.beat_scores import report

    yield from report(args.data, show_progress)


def timing_arguments(parser: argparse.ArgumentParser) -> None:
    data_help = "the folder with ltafdb, nsrdb and any others"
    options.add_training_arguments(parser, data_help, ("timing_steps", "seed", "jobs"))
    options.add_cache_argument(parser)
    add_folds_argument(parser, 3)


def timing(args: argparse.Namespace) -> Report:
    """Score `af_beats`, and a patient's own threshold, on people whom the network never saw."""
    require_records(args.data / name for name in ("ltafdb", "nsrdb"))
    from detection.research.timing_scores import report
    from detection.training.gradient_descent import use_cores

    use_cores(args.jobs)
    with options.cache_folder(args) as cache:
        yield from report(args.data, recipe_from(args), args.folds, cache, show_progress)


def episodes_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_training_set_arguments(parser, "the folder with cinc2017, mitdb, cpsc2021 and nstdb")
    add_folds_argument(parser)


def episodes(args: argparse.Namespace) -> Report:
    """Score the analysis of long recordings from the raw signal, on people whom its models never saw."""
    with options.opened_training_set(args) as training_set:
        from detection.research.episode_scores import report

        yield from report(training_set, args.folds, show_progress)


def events_arguments(parser: argparse.ArgumentParser) -> None:
    data_help = "the folder with those of `full`, and svdb, vfdb, cinc2015 and afpdb"
    options.add_training_set_arguments(parser, data_help)
    add_folds_argument(parser)
    parser.add_argument("--method", choices=["full", "rfe15"], default="full", help="as for analyze (full)")


def events(args: argparse.Namespace) -> Report:
    """Score the search for dangerous rhythms, and its false alarms, on people whom no model saw."""
    require_records(args.data / name for name in ("svdb", "vfdb", "cinc2015", "afpdb"))
    with options.opened_training_set(args) as training_set:
        from detection.research.events import figures, trials

        yield from figures.report(
            list(trials.run_trials(training_set, args.folds, args.method, show_progress))
        )


def onset_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_training_arguments(parser, "the folder with afpdb, ltafdb and nsrdb", ["seed"])
    options.add_cache_argument(parser)


def onset(args: argparse.Namespace) -> Report:
    """Score the attempts to foresee AF from early beats, rate variability and P waves, on unseen people."""
    study, half_hours = options.onset_study(args)
    from detection.research.onset.figures import report

    yield from report(study, half_hours, args.data, show_progress)
