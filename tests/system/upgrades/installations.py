"""An installation as its operator sees it, and its rows read without any of the backup's code."""

import json
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from uuid import UUID

import psycopg

from tests.support.servers import afweb, serving


@dataclass
class Installation:
    folder: Path
    url: str = ""

    def __post_init__(self):
        self.folder.mkdir(exist_ok=True)
        self.data_dir = self.folder / "data"
        self.env = {"AFWEB_DATA_DIR": str(self.data_dir), "AFWEB_DATABASE_URL": self.url}
        self.env["AFWEB_UPLOAD_DIR"] = str(self.folder)

    def do(self, *arguments, stdin=""):
        done = afweb(*arguments, stdin=stdin, env=self.env)
        assert (done.returncode, done.stderr) == (0, ""), done.stderr
        return done.stdout

    def refusal(self, *arguments, **env):
        done = afweb(*arguments, env=self.env | env)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1), done.stderr
        return done.stderr

    def serving(self):
        return serving(self.folder, env=self.env)

    def add_user(self, name):
        """Returns its id."""
        self.do("user", "add", name, "--role", "patient", "--password-stdin", stdin="a password")
        return self.query(f"SELECT id FROM accounts_user WHERE username = '{name}'")[0]["id"]

    def query(self, statement):
        database = psycopg.connect(self.url) if self.url else sqlite3.connect(self.data_dir / "afweb.sqlite3")
        with closing(database):
            cursor = database.execute(statement)
            names = [column[0] for column in cursor.description or []]
            found = [dict(zip(names, row, strict=True)) for row in cursor] if names else []
            database.commit()
        return found

    def tables(self):
        listing = (
            "SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public'"
            if self.url
            else "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
        )
        return [row["name"] for row in self.query(listing)]

    def rows(self):
        """Every row of every table. Of a migration, only that it was applied."""
        columns = {"django_migrations": "app, name"}
        return {
            table: Counter(
                json.dumps({name: _comparable(value) for name, value in row.items()}, sort_keys=True)
                for row in self.query(f'SELECT {columns.get(table, "*")} FROM "{table}"')
            )
            for table in self.tables()
        }


def _comparable(value):
    """As SQLite keeps it, but with JSON parsed."""
    match value:
        case bool():
            return int(value)
        case UUID():
            return value.hex
        case bytes():
            return value.hex()
        case datetime():
            return str(value.astimezone(UTC).replace(tzinfo=None))
        case date():
            return str(value)
        case str() if value.startswith(("[", "{")):
            return json.loads(value)
    return value
