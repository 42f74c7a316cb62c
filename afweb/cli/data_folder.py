"""Starting Django on the data folder, for the commands that use it."""

import argparse
import gc
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from afweb.cli import UsageError

MIGRATION_LOCK_KEY = int.from_bytes(b"afweb")


def add_argument(parser: argparse.ArgumentParser) -> None:
    # With no default, a value given before the subcommand is not overwritten.
    parser.add_argument(
        "--data-dir",
        metavar="DIR",
        default=argparse.SUPPRESS,
        help="folder with the database and the secret key (default: $AFWEB_DATA_DIR or ~/.local/share/afweb)",
    )


def open_and_migrate(data_dir: str | None) -> None:
    from django.core.management import call_command

    start_django(data_dir)
    with migration_lock():
        call_command("migrate", verbosity=0, interactive=False)


def start_django(data_dir: str | None) -> None:
    # With Python's own threshold of 700, a sixth of a server's start goes on looking for garbage.
    gc.set_threshold(20_000)

    import django
    from django.core.exceptions import ImproperlyConfigured

    if data_dir:
        os.environ["AFWEB_DATA_DIR"] = data_dir
    os.environ["DJANGO_SETTINGS_MODULE"] = "afweb.settings"
    try:
        django.setup()
    except ImproperlyConfigured as error:
        raise UsageError(str(error)) from None


@contextmanager
def migration_lock() -> Iterator[None]:
    """So that two first starts do not both migrate."""
    from django.conf import settings
    from django.db import connection

    if connection.vendor == "sqlite":
        # An empty database is a lock that works on every system.
        with closing(sqlite3.connect(settings.DATA_DIR / "migration.lock", timeout=600)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
            yield
        return
    import psycopg

    try:
        # Not from the pool, which would wait and then hide why it could not connect.
        holder = psycopg.connect(**connection.get_connection_params(), autocommit=True)
    except psycopg.OperationalError as error:
        raise UsageError(f"PostgreSQL cannot be used. Check AFWEB_DATABASE_URL: {error}") from None
    with holder:
        holder.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK_KEY])
        yield
    connection.close()
