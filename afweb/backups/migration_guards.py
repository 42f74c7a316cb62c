"""Guards around `migrate`, which every start runs."""

from typing import Any

from django.db import connections

from afweb.backups import BackupError, counters, postgresql_move, schema

_last_ids: dict[str, int] = {}


def before_migrating(using: str, plan: list[Any], **details: Any) -> None:
    database = connections[using]
    if postgresql_move.has_moved(database):
        raise BackupError(postgresql_move.MOVED)
    migrations = schema.applied(database)
    schema.require_known(migrations, "This database")
    # On SQLite a table is altered by copying it, which forgets the ids of its last deleted rows.
    if plan and migrations and database.vendor == "sqlite":
        _last_ids.update(counters.read(database, database.introspection.table_names()))


def after_migrating(using: str, **details: Any) -> None:
    while _last_ids:
        counters.write(connections[using], *_last_ids.popitem())
