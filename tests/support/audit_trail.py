"""`flush` leaves the audit trail alone, so tests that commit need it emptied another way."""

from importlib import import_module

import pytest
from django.db import connection
from django.db.models.signals import post_migrate

triggers = import_module("afweb.accounts.migrations.0003_append_only_audit")


@pytest.fixture(scope="session", autouse=True)
def empty_the_trail_after_each_flush():
    def empty(app_config, **details):
        if app_config.label == "accounts":
            with connection.schema_editor() as editor:
                triggers.unguard(None, editor)
                editor.execute(f"DELETE FROM {triggers.TABLE}")
                triggers.guard(None, editor)

    post_migrate.connect(empty)
    yield
    post_migrate.disconnect(empty)
