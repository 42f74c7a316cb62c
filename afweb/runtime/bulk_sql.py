"""One statement for many rows, where the ORM would take longer to build it than the database to run it."""

from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any
from uuid import UUID

from django.db import connection


def as_parameter(key: UUID) -> UUID | str:
    return key if _is_postgresql() else key.hex


def execute_for_rows(statement: str, rows: Sequence[tuple[Any, ...]], first: Sequence[Any] = ()) -> int:
    """`statement` has `{}` where the rows go, after the parameters in `first`. Returns the rows changed."""
    if not rows:
        return 0
    row_marks = f"({', '.join(['%s'] * len(rows[0]))})"
    statement, parameters = statement.format(", ".join([row_marks] * len(rows))), [*first, *chain(*rows)]
    if _is_postgresql():
        return _execute_unparsed(statement, parameters)
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        return int(cursor.rowcount)


def _execute_unparsed(statement: str, parameters: list[Any]) -> int:
    """Django's cursor would parse the statement and quote each value in Python."""
    from psycopg import RawCursor

    numbered = statement.replace("%s", "$%d") % tuple(range(1, len(parameters) + 1))
    connection.ensure_connection()
    with connection.wrap_database_errors, RawCursor(connection.connection) as cursor:
        return cursor.execute(numbered.encode(), parameters).rowcount


@cache
def _is_postgresql() -> bool:
    return connection.vendor == "postgresql"
