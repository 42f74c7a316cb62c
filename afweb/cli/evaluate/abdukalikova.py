"""Repeat Abdukalikova (2018) on CinC 2017: a forest on more and more features."""

import argparse

from afweb.cli.evaluate.published import add_strip_arguments
from afweb.cli.evaluate.tables import print_table
from afweb.cli.train import require_database, show_progress, training_libraries
from detection.training.recipe import Recipe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_strip_arguments(parser, trees=100)


def report(args: argparse.Namespace) -> None:
    require_database(args.data, "REFERENCE.csv")
    with training_libraries():
        from detection.features.bank import BANK
        from detection.research.publications.abdukalikova import score_feature_sets
        from detection.research.publications.feature_table import measure_table

    table = measure_table(args.data, list(BANK), None, args.cache, args.jobs, show_progress)
    recipe = Recipe(trees=args.trees, seed=args.seed, jobs=args.jobs)
    scores = score_feature_sets(table, recipe, args.folds, show_progress)
    print_table(
        f"A forest of {args.trees} trees, {args.folds} folds of {len(table.labels):,} records",
        ["Features", "Accuracy", "F1-4"],
        ([name, f"{score.accuracy:.3f}", f"{score.mean_f1:.3f}"] for name, score in scores.items()),
    )
