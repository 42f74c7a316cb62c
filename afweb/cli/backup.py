"""`afweb backup`: the whole installation in one file, while the site runs."""

import argparse
import os
import sys
from pathlib import Path

from afweb.cli import data_folder, installation

EMPTY = "This installation is empty. Check AFWEB_DATA_DIR and AFWEB_DATABASE_URL."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="an earlier backup there is replaced")
    data_folder.add_argument(parser)


def run(args: argparse.Namespace) -> int:
    installation.open_as_it_is(args.data_dir)

    from django.db import connections

    from afweb.accounts.models import User
    from afweb.backups import dump, postgresql_move, schema

    if os.name == "posix":
        os.nice(10)  # live streams come first
    database = connections["default"]
    if postgresql_move.has_moved(database):
        # Or a nightly job that lacks the setting would go on saving the day of the move.
        raise ValueError(postgresql_move.MOVED)
    if not schema.applied(database):
        data_folder.open_and_migrate(args.data_dir)
    is_empty = not User.objects.exists()
    if is_empty and args.file.exists():
        raise ValueError(f"{EMPTY} {args.file} is left as it was.")
    manifest = dump.save(database, args.file)
    print(f"Saved {installation.contents(manifest.tables)} to {args.file}.")
    if is_empty:
        print(f"afweb: {EMPTY}", file=sys.stderr)
    return 0
