"""From a database, which may be in use, to a backup file."""

from importlib.metadata import version
from pathlib import Path

from django.conf import settings
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.utils import timezone

from afweb.backups import access, archive, counters, rows, schema
from afweb.backups.archive import Manifest, Table


def save(database: Database, path: Path) -> Manifest:
    """The database is taken as it is, not migrated: an older afweb may still be running on it."""
    with archive.writing(path) as writer, access.snapshot(database):
        made_at = timezone.now().isoformat(timespec="seconds")
        migrations = schema.applied(database)
        schema.require_known(migrations, "This database")
        models = schema.tables_after(migrations)
        # Only a migration waits for this. A table that one rewrote meanwhile would look empty.
        access.lock(database, models, "ACCESS SHARE")
        last_ids = counters.read(database, list(models))
        tables = {
            name: Table(
                rows.columns(model), writer.add_rows(name, rows.read(database, model)), last_ids.get(name)
            )
            for name, model in models.items()
        }
        manifest = Manifest(version("afweb"), made_at, migrations, tables)
        writer.finish(manifest, settings.SECRET_KEY)
    return manifest
