"""Filling an empty database. It first gets the tables that the rows came from, and is migrated afterwards."""

from collections.abc import Callable, Iterable
from pathlib import Path

from django.conf import settings
from django.db import DataError, IntegrityError
from django.db.backends.base.base import BaseDatabaseWrapper as Database

from afweb.backups import BackupError, access, archive, counters, rows, schema
from afweb.backups.archive import Row, Table

# Django fills these by itself, in a database that was never used too.
BOOKKEEPING = {"django_content_type", "auth_permission"}


def restore(database: Database, backup: archive.Reader, key_file: Path | None) -> None:
    """All or nothing."""
    schema.require_known(backup.manifest.migrations, "This backup")
    with access.alone(database):
        fill(database, backup.manifest.migrations, backup.manifest.tables, backup.rows)
        # Before the commit: a crash may leave an empty site with this key, but never a full one without.
        if key_file:
            with archive.replacing(key_file) as file:
                file.write(backup.secret_key.encode())
    settings.SECRET_KEY = backup.secret_key


def fill(
    database: Database,
    migrations: list[str],
    tables: dict[str, Table],
    rows_of: Callable[[str], Iterable[Row]],
) -> None:
    """Call it within `access.alone`. The audit trail's triggers stay on: it is empty, and only added to."""
    _require_empty(database)
    schema.migrate_to(database, migrations)
    models = schema.tables_after(migrations)
    expected = {name: set(rows.columns(model)) for name, model in models.items()}
    if {name: set(table.columns) for name, table in tables.items()} != expected:
        raise BackupError("This backup's tables are not those that its migrations make. Nothing was changed.")
    if database.vendor == "postgresql":
        with database.cursor() as cursor:
            # Tables refer to each other, and a migration leaves the keys that it adds checked at once.
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")
    for name, model in models.items():
        held = model._base_manager.using(database.alias)
        if held.exists():
            with database.cursor() as cursor:
                cursor.execute(f"DELETE FROM {database.ops.quote_name(name)}")
        try:
            rows.insert(database, model, tables[name].columns, rows_of(name))
        except (DataError, IntegrityError) as error:
            # Its further lines can quote the row.
            cause = str(error).splitlines()[0]
            raise BackupError(f"A row of {name} was refused ({cause}). Nothing was changed.") from None
        if held.count() != tables[name].row_count:
            raise BackupError(f"Rows of {name} went missing on the way. Nothing was changed.")
        if last_id := tables[name].last_id:
            counters.write(database, name, last_id)
    try:
        database.check_constraints()
    except IntegrityError:
        raise BackupError("Some rows refer to others that are missing. Nothing was changed.") from None
    if database.vendor == "postgresql":
        with database.cursor() as cursor:
            cursor.execute(f"ANALYZE {', '.join(map(database.ops.quote_name, models))}")


def _require_empty(database: Database) -> None:
    migrations = schema.applied(database)
    schema.require_known(migrations, "This database")
    models = schema.tables_after(migrations)
    access.lock(database, models, "EXCLUSIVE")
    for name in sorted(set(models) - BOOKKEEPING):
        if models[name]._base_manager.using(database.alias).exists():
            place = "a new data folder" if database.vendor == "sqlite" else "a new PostgreSQL database"
            raise BackupError(
                f"This installation already holds data ({name}), and is left alone. Use {place}."
            )
