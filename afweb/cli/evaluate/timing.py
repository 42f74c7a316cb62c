"""Score `af_beats`, and a patient's own threshold, on people whom the network never saw."""

import argparse
import math
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from afweb.cli.evaluate.tables import print_table
from afweb.cli.train import (
    add_cache_argument,
    add_training_arguments,
    at_least,
    recipe_from,
    require_database,
    show_progress,
    training_libraries,
)

if TYPE_CHECKING:
    from detection.research.episode_scores import Agreement

NEVER_TRAINED_ON = ("afdb", "mitdb", "cpsc2021")
EPISODE_HEADINGS = ["Sensitivity", "Specificity", "MCC", "Episodes found", "Episodes right"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_training_arguments(
        parser, "the folder with ltafdb, nsrdb and any others", ("timing_steps", "seed", "jobs")
    )
    add_cache_argument(parser)
    parser.add_argument("--folds", type=at_least(2), default=3, metavar="N", help="number of folds (3)")


def report(args: argparse.Namespace) -> None:
    for name in ("ltafdb", "nsrdb"):
        require_database(args.data / name, "RECORDS")
    with training_libraries():
        from detection.classifiers.models import shipped_timing
        from detection.episodes.timing import beat_scores
        from detection.research.episode_scores import Agreement
        from detection.research.timing_scores import Scored, by_beat, cross_validated, tuning_gain
        from detection.training.databases.beat_series import read_series
        from detection.training.gradient_descent import use_cores
        from detection.training.timing_network import TRAINING_DATABASES

    use_cores(args.jobs)
    series = [each for name in TRAINING_DATABASES for each in read_series(args.data / name)]
    with TemporaryDirectory() as temporary:
        cache = args.cache or Path(temporary)
        cache.mkdir(parents=True, exist_ok=True)
        scored = list(cross_validated(series, recipe_from(args), args.folds, cache, show_progress))
    for folder in (args.data / name for name in NEVER_TRAINED_ON if (args.data / name).is_dir()):
        scored += [Scored(each, beat_scores(shipped_timing(), each.times_s)) for each in read_series(folder)]

    rows = []
    for name in dict.fromkeys(each.series.database for each in scored):
        some = [each for each in scored if each.series.database == name]
        network = "cross-validated" if name in TRAINING_DATABASES else "shipped"
        rows.append([name, len(some), network, *cells(by_beat(some))[:3]])
    print_table(
        "Timing alone, beat by beat, in %", ["Data", "Records", "Network", *EPISODE_HEADINGS[:3]], rows
    )

    gains = [tuning_gain(each) for each in scored if each.series.database == "ltafdb"]
    moved = sum(threshold != 0 for _, _, threshold in gains)
    print_table(
        f"The second half of each ltafdb record, by duration; {moved} thresholds moved",
        ["Threshold", *EPISODE_HEADINGS],
        [
            ["common", *cells(sum((before for before, _, _ in gains), Agreement()))],
            ["tuned on the first half", *cells(sum((after for _, after, _ in gains), Agreement()))],
        ],
    )


def cells(agreement: "Agreement") -> list[str]:
    shares = (agreement.sensitivity, agreement.specificity, agreement.mcc)
    counts = (
        (agreement.episodes_found, agreement.true_episodes),
        (agreement.episodes_right, agreement.marked_episodes),
    )
    return [
        *("-" if math.isnan(share) else f"{100 * share:.2f}" for share in shares),
        *(f"{100 * part / whole:.1f} ({part} of {whole})" if whole else "-" for part, whole in counts),
    ]
