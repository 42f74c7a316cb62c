"""From a data folder's SQLite file to an empty PostgreSQL database."""

from pathlib import Path

from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.backends.sqlite3.base import DatabaseWrapper as SQLite

from afweb.backups import BackupError, access, counters, restoration, rows, schema
from afweb.backups.archive import Table

MOVED = "This installation has moved to PostgreSQL. Set AFWEB_DATABASE_URL."
SEAL = "moved_to_postgresql"


def move(file: Path, target: Database) -> dict[str, Table]:
    source = _open(file)
    with access.alone(source):
        if not (migrations := schema.applied(source)):
            raise BackupError(f"{file} holds no installation. Check AFWEB_DATA_DIR.")
        if has_moved(source):
            raise BackupError(f"{file} was moved before, and may be out of date. Restore a backup instead.")
        schema.require_known(migrations, str(file))
        models = schema.tables_after(migrations)
        last_ids = counters.read(source, list(models))
        tables = {
            name: Table(
                rows.columns(model), model._base_manager.using(source.alias).count(), last_ids.get(name)
            )
            for name, model in models.items()
        }
        _seal(source, list(models))
        # It commits first, so a failure up to then undoes the seal too.
        with access.alone(target):
            restoration.fill(target, migrations, tables, lambda name: rows.read(source, models[name]))
    return tables


def has_moved(database: Database) -> bool:
    if database.vendor != "sqlite":
        return False
    with database.cursor() as cursor:
        cursor.execute("SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND name GLOB %s", [f"{SEAL}_*"])
        return cursor.fetchone() is not None


def _open(file: Path) -> Database:
    if not file.is_file():
        raise BackupError(f"There is no {file} to move. Check AFWEB_DATA_DIR.")
    given = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": str(file)}}
    connections["moving"] = SQLite(connections.configure_settings(given)["default"], "moving")
    return connections["moving"]


def _seal(source: Database, tables: list[str]) -> None:
    """Whatever still runs on the old file must not acknowledge samples that the new site will never see."""
    with source.cursor() as cursor:
        for table in tables:
            for event in ("insert", "update", "delete"):
                cursor.execute(
                    f'CREATE TRIGGER "{SEAL}_{table}_{event}" BEFORE {event} ON "{table}" '
                    f"BEGIN SELECT RAISE(ABORT, '{MOVED}'); END"
                )
