"""One process at a time works on a row. If it dies, its claim runs out and another takes over."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from threading import Event, Thread
from typing import Any, TypeVar

from django.db import Error as DatabaseError
from django.db import connection, models
from django.db.models import F, Q
from django.db.models.functions import Now

LASTS = timedelta(seconds=15)
RENEW_EVERY_S = 4.0


class Leased(models.Model):
    claim = models.UUIDField(null=True, blank=True)
    # By the database's clock, which is the same for every machine.
    claimed_until = models.DateTimeField(null=True, blank=True)
    # Claims that were never given back: how often a process died while it worked on this.
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        abstract = True


Rows = TypeVar("Rows", bound=models.QuerySet[Any])

FREE = Q(claim=None) | Q(claimed_until__lt=Now())
# For the update that ends the work, which then needs no other.
FINISHED = {"claim": None, "claimed_until": None, "attempts": 0}


@contextmanager
def claimed(row: Rows) -> Iterator[Rows | None]:
    """None if it is taken or gone. Else the row, which matches nothing once the claim has been lost."""
    claim = uuid.uuid4()
    if not row.filter(FREE).update(claim=claim, claimed_until=Now() + LASTS, attempts=F("attempts") + 1):
        yield None
        return
    held, has_ended, is_given_back = row.filter(claim=claim), Event(), Event()
    Thread(target=_tend, args=(held, has_ended, is_given_back), daemon=True).start()
    try:
        yield held
    finally:
        try:
            with suppress(DatabaseError):
                _give_back(held)
                is_given_back.set()
        finally:
            has_ended.set()


def void(rows: models.QuerySet[Any]) -> None:
    """For a server that is the only one, as it starts: whoever holds a claim is dead."""
    rows.exclude(claim=None).update(claim=None, claimed_until=None)


def _give_back(held: models.QuerySet[Any]) -> None:
    if held.exists():
        held.update(claim=None, claimed_until=None, attempts=F("attempts") - 1)


def _tend(held: models.QuerySet[Any], has_ended: Event, is_given_back: Event) -> None:
    """It outlasts an outage of the database, so that the outage is not counted against the row."""
    while not has_ended.wait(RENEW_EVERY_S):
        with suppress(DatabaseError):
            held.update(claimed_until=Now() + LASTS)
        connection.close()
    while not is_given_back.is_set():
        with suppress(DatabaseError):
            _give_back(held)
            is_given_back.set()
        connection.close()
        is_given_back.wait(1)
