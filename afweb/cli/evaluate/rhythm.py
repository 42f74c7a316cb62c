"""Cross-validate the verdict on CinC 2017."""

import argparse

from afweb.cli.evaluate.tables import print_table
from afweb.cli.train import (
    add_training_arguments,
    at_least,
    recipe_from,
    require_database,
    show_progress,
    training_libraries,
)
from detection.findings import Rhythm


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_training_arguments(parser)
    parser.add_argument("--folds", type=at_least(2), default=5, metavar="N", help="number of folds (5)")


def report(args: argparse.Namespace) -> None:
    require_database(args.data, "REFERENCE.csv")
    with training_libraries():
        from detection.research.rhythm_scores import VERDICT, cross_validate
        from detection.training.rfe15.examples import measure_cinc2017

    examples = measure_cinc2017(args.data, args.jobs, show_progress)
    scores = cross_validate(examples, recipe_from(args), args.folds, show_progress)
    print_table(
        f"{args.folds}-fold cross-validation on {len(examples.labels):,} records",
        ["Features", "Answer of", "Accuracy", "F1-3", "F1-4", "AF as normal", "Normal as AF"],
        (
            [
                *key,
                *(f"{figure:.3f}" for figure in (score.accuracy, score.f1_3, score.f1_4)),
                score.count(Rhythm.AF, Rhythm.NORMAL),
                score.count(Rhythm.NORMAL, Rhythm.AF),
            ]
            for key, score in scores.items()
        ),
    )
    for (selection, answerer), score in scores.items():
        if answerer == VERDICT:
            print_table(
                f"Confusion matrix of the verdict, {selection} features",
                ["Label", *Rhythm, "F1"],
                (
                    [label, *(score.count(label, answer) for answer in Rhythm), f"{f1:.3f}"]
                    for label, f1 in zip(Rhythm, score.class_f1, strict=True)
                ),
            )
