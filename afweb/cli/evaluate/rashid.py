"""Repeat Rashid (2019) on CinC 2017: an SVM and bagged trees, with white noise added."""

import argparse

from afweb.cli.evaluate.published import add_strip_arguments, percent, print_ranking
from afweb.cli.evaluate.tables import print_table
from afweb.cli.train import at_least, require_database, show_progress, training_libraries
from detection.training.recipe import Recipe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_strip_arguments(parser, trees=30)
    parser.add_argument(
        "--keep", type=at_least(1), nargs="+", default=[4, 15], metavar="N", help="features to keep (4 15)"
    )


def report(args: argparse.Namespace) -> None:
    require_database(args.data, "REFERENCE.csv")
    with training_libraries():
        from detection.research.publications.feature_table import measure_table
        from detection.research.publications.rashid import FEATURES, SNRS_DB, TASKS, score_ranked

    recipe = Recipe(trees=args.trees, seed=args.seed, jobs=args.jobs)
    tables = [measure_table(args.data, FEATURES, db, args.cache, args.jobs, show_progress) for db in SNRS_DB]
    for rhythms in TASKS:
        chosen = [table.of_classes(rhythms) for table in tables]
        runs = [score_ranked(table, args.keep, recipe, args.folds, show_progress) for table in chosen]
        print_table(
            f"Accuracy (%) on {', '.join(rhythms)}: {len(chosen[0].labels):,} records, {args.folds} folds",
            ["Classifier", "Features", *("Clean" if db is None else f"{db} dB" for db in SNRS_DB)],
            ([*key, *(percent(run.scores[key].accuracy) for run in runs)] for key in runs[0].scores),
        )
        print_ranking("The first four by mRMR, clean", [ranking[:4] for ranking in runs[0].rankings])
