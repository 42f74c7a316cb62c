"""How the database is emptied after a test that commits."""

from importlib import import_module

import pytest
from django.contrib.contenttypes.management import create_contenttypes
from django.db import connection
from django.db.models.signals import post_migrate

triggers = import_module("afweb.accounts.migrations.0003_append_only_audit")


@pytest.fixture(scope="session", autouse=True)
def empty_the_trail_after_each_flush():
    """Django's `flush` leaves the audit trail alone."""

    def empty(app_config, **details):
        if app_config.label == "accounts":
            with connection.schema_editor() as editor:
                triggers.unguard(None, editor)
                editor.execute(f"DELETE FROM {triggers.TABLE}")
                triggers.guard(None, editor)

    post_migrate.connect(empty)
    yield
    post_migrate.disconnect(empty)


@pytest.fixture(scope="session", autouse=True)
def refill_no_unused_table():
    """afweb uses neither permissions nor content types, and making them takes longer than most tests."""
    post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")
    post_migrate.disconnect(create_contenttypes)
