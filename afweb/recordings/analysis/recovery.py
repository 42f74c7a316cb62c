"""Finishes what a crash or a vanished sensor left. A recording's state is the only record of pending work.

Every web process sweeps, and any number may sweep at once.
"""

from datetime import datetime, timedelta

from django.db import Error as DatabaseError
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from afweb.recordings.analysis import dispatch
from afweb.recordings.models import Recording, State
from afweb.recordings.storage import lifecycle
from afweb.runtime import leases
from afweb.runtime.threads import in_database, in_reader
from afweb.text.failures import Code, Failure

STALLED_AFTER = timedelta(seconds=5)
HALF_STORED_AFTER = timedelta(minutes=5)
ABANDONED_AFTER = timedelta(minutes=15)


class Sweep:
    def __init__(self) -> None:
        self._working_since = timezone.now()

    async def __call__(self) -> None:
        try:
            await sweep(self._working_since)
        except DatabaseError:
            # Nor could sensors store anything meanwhile.
            self._working_since = timezone.now()
            raise


async def sweep(working_since: datetime) -> None:
    """Finishes strips, and queues what is long."""
    for recording in await in_reader(_unfinished, working_since):
        if recording.is_partial:
            await in_database(lifecycle.give_up, recording)
        elif recording.state == State.RECEIVING:
            await dispatch.dispatch_from_loop(await in_database(_close_if_still_silent, recording))
        else:
            await dispatch.dispatch_from_loop(recording)


@transaction.atomic
def _close_if_still_silent(recording: Recording) -> Recording | None:
    unchanged = Recording.objects.select_for_update().filter(id=recording.id, active_at=recording.active_at)
    return lifecycle.close(recording.id, Failure(Code.ABANDONED)) if unchanged.first() else None


def _unfinished(working_since: datetime) -> list[Recording]:
    now = timezone.now()
    stalled_since = max(now - STALLED_AFTER, working_since)
    due = Q(leases.FREE, state=State.PENDING, is_partial=False, active_at__lt=stalled_since)
    due |= Q(is_partial=True, active_at__lt=now - HALF_STORED_AFTER)
    # Time that the server spent down does not count against a sensor that could not reach it.
    if now - working_since > ABANDONED_AFTER:
        due |= Q(state=State.RECEIVING, active_at__lt=now - ABANDONED_AFTER)
    return list(Recording.objects.filter(due).order_by("sample_count"))
