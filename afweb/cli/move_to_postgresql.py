"""`afweb move-to-postgresql`: copy the data folder's database into the one that AFWEB_DATABASE_URL names."""

import argparse
import os

from afweb.cli import UsageError, data_folder, installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Stop the site first, and set AFWEB_DATABASE_URL to an empty database."
    data_folder.add_argument(parser)


def run(args: argparse.Namespace) -> int:
    if not os.environ.get("AFWEB_DATABASE_URL", "").strip():
        raise UsageError("Set AFWEB_DATABASE_URL to the empty PostgreSQL database to move to.")
    installation.open_as_it_is(args.data_dir)

    from django.conf import settings
    from django.db import connections

    from afweb.backups import postgresql_move
    from afweb.environment import MOVED_MARKER
    from afweb.uploads import staging

    file = settings.DATA_DIR / "afweb.sqlite3"
    with installation.being_filled():
        tables = postgresql_move.move(file, connections["default"])
        (settings.DATA_DIR / MOVED_MARKER).touch()
        staging.adopt_from(str(file))
    print(f"Moved {installation.contents(tables)}. Keep AFWEB_DATABASE_URL set from now on.")
    print(f"{file} is no longer used, but still holds them. Delete it once you have a new backup.")
    return 0
