"""Repeat Matias (2020): three networks on spectrograms, split at random and split by person."""

import argparse
from typing import TYPE_CHECKING

from afweb.cli.evaluate.intervals import right_and_auc, with_interval
from afweb.cli.evaluate.tables import print_table
from afweb.cli.train import (
    add_cache_argument,
    add_training_arguments,
    at_least,
    recipe_from,
    show_progress,
)
from afweb.cli.train_onset import onset_pieces

if TYPE_CHECKING:
    from detection.ecg import Floats
    from detection.research.publications.matias.network import Variant
    from detection.research.publications.matias.replication import Pieces

SOURCE_PERCENT = {"short_simple": "85.0", "long": "94.2", "short_hybrid": "96.0"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_training_arguments(parser, "folder of the afpdb records", ("spectrogram_epochs", "seed", "jobs"))
    add_cache_argument(parser)
    parser.add_argument("--folds", type=at_least(2), default=5, metavar="N", help="number of folds (5)")


def report(args: argparse.Namespace) -> None:
    pieces, recipe = onset_pieces(args.data, args.jobs), recipe_from(args)
    from detection.research.publications.matias.replication import out_of_fold

    # Both are dealt first, so that too few people is an error before any training.
    splits = pieces.random_folds(args.folds, args.seed), pieces.person_folds(args.folds, args.seed)
    at_random, by_person = (out_of_fold(pieces, folds, recipe, args.cache, show_progress) for folds in splits)
    print_table(
        f"Accuracy in % over {args.folds} folds, and the area under the ROC curve",
        [
            "Variant",
            "Source",
            "Random split: pieces",
            "By person: pieces",
            "By person: records",
            "AUC",
            "Always the commoner class",
        ],
        (_accuracies(pieces, each, at_random[each], by_person[each]) for each in at_random),
    )
    print_table(
        "By person, scored by pairs",
        ["Variant", "Has AF: pairs right, %", "AUC", "Episode near: pairs right, %", "AUC"],
        ([variant, *_by_pairs(pieces, scores)] for variant, scores in by_person.items()),
    )


def _accuracies(pieces: "Pieces", variant: "Variant", at_random: "Floats", by_person: "Floats") -> list[str]:
    import numpy as np

    from detection.training.onset.figures import auc_of, mean_of
    from detection.training.onset.moments import Moments

    is_taken = np.array([variant.takes(record) for record in pieces.records])
    cut = Moments.ending(pieces.records).where(is_taken)
    means = {record: mean for record, mean in pieces.record_means(by_person).items() if variant.takes(record)}
    whole, scores = Moments.ending(list(means)), np.array(list(means.values()))
    shares = [mean_of(cut.people, (each[is_taken] > 0.5) == cut.has_paf) for each in (at_random, by_person)]
    shares.append(mean_of(whole.people, (scores > 0.5) == whole.has_paf))
    return [
        variant,
        SOURCE_PERCENT[variant],
        *(with_interval(share, 1, 100) for share in shares),
        with_interval(auc_of(whole.people, whole.has_paf, scores), 2),
        f"{100 * max(whole.has_paf.mean(), 1 - whole.has_paf.mean()):.1f}",
    ]


def _by_pairs(pieces: "Pieces", scores: "Floats") -> list[str]:
    import numpy as np

    from detection.training.onset.figures import figures_of
    from detection.training.onset.moments import Moments, Question

    means = pieces.record_means(scores)
    moments, leanings = Moments.ending(list(means)), np.array(list(means.values())) - 0.5
    return [cell for question in Question for cell in right_and_auc(figures_of(moments, question, leanings))]
