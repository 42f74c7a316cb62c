"""The networks' accuracy under a random split, as in the source, and under a split by person."""

from pathlib import Path

import numpy as np

from detection.ecg import Floats
from detection.research.onset.intervals import right_and_auc, with_interval
from detection.research.publications.matias.network import Variant
from detection.research.publications.matias.replication import Pieces, out_of_fold
from detection.research.tables import Report, Table
from detection.training.onset.accuracy import auc_of, figures_of, mean_of
from detection.training.onset.moments import Moments, Question
from detection.training.progress import Progress, silently
from detection.training.recipe import Recipe

SOURCE_PERCENT = {"short_simple": "85.0", "long": "94.2", "short_hybrid": "96.0"}


def report(
    pieces: Pieces, recipe: Recipe, folds: int, cache: Path | None, progress: Progress = silently
) -> Report:
    # Both are dealt first, so that too few people is an error before any training.
    splits = pieces.random_folds(folds, recipe.seed), pieces.person_folds(folds, recipe.seed)
    at_random, by_person = (out_of_fold(pieces, each, recipe, cache, progress) for each in splits)
    yield Table(
        f"Accuracy in % over {folds} folds, and the area under the ROC curve",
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
    yield Table(
        "By person, scored by pairs",
        ["Variant", "Has AF: pairs right, %", "AUC", "Episode near: pairs right, %", "AUC"],
        ([variant, *_by_pairs(pieces, scores)] for variant, scores in by_person.items()),
    )


def _accuracies(pieces: Pieces, variant: Variant, at_random: Floats, by_person: Floats) -> list[str]:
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


def _by_pairs(pieces: Pieces, scores: Floats) -> list[str]:
    means = pieces.record_means(scores)
    moments, leanings = Moments.ending(list(means)), np.array(list(means.values())) - 0.5
    return [cell for question in Question for cell in right_and_auc(figures_of(moments, question, leanings))]
