"""Every migration since a release can be undone, and that release's rows are then as they were."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.system.upgrades.installations import Installation
from tests.system.upgrades.test_upgrading import each_version, unzipped

# To the migrations that are named on its standard input, and no further.
REVERSE = """
import sys, django
django.setup()
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

released, executor = {tuple(line.split()) for line in sys.stdin}, MigrationExecutor(connection)
graph = executor.loader.graph
in_order = dict.fromkeys(key for leaf in graph.leaf_nodes() for key in graph.forwards_plan(leaf))
executor.migrate([], plan=[(graph.nodes[key], True) for key in reversed(in_order) if key not in released])
"""
# Django fills these from the models.
NOT_COMPARED = {"auth_permission", "django_content_type"}


@each_version
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_undoing_the_upgrade_leaves_the_rows_of_the_release(dump, database, request, tmp_path):
    old = Installation(tmp_path / "old")
    old.data_dir.mkdir()
    with closing(sqlite3.connect(old.data_dir / "afweb.sqlite3")) as opened:
        opened.executescript(unzipped(dump / "afweb.sql.gz"))
    url = request.getfixturevalue("postgresql").new_database() if database == "postgresql" else ""
    new = Installation(tmp_path / "new", url)
    new.do("restore", dump / "afweb.backup")

    released = "".join(
        f"{row['app']} {row['name']}\n" for row in old.query("SELECT * FROM django_migrations")
    )
    env = os.environ | new.env | {"DJANGO_SETTINGS_MODULE": "afweb.settings"}
    subprocess.run([sys.executable, "-c", REVERSE], input=released, text=True, env=env, check=True)
    before, after = old.rows(), new.rows()
    assert before.keys() == after.keys()
    assert {table for table in before if before[table] != after[table]} <= NOT_COMPARED
