"""What a web process does by the clock, whatever it is asked. Together, these tasks are "the sweep"."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from datetime import timedelta
from functools import partial

from django.conf import settings
from django.db import connection

from afweb.accounts import sessions
from afweb.privacy import erasure
from afweb.recordings.analysis import recovery
from afweb.recordings.episodes import provisional
from afweb.recordings.live import urgent_events
from afweb.recordings.models import Recording, State
from afweb.review.periodic_tasks import ALERTS_EVERY_S, InboxTask
from afweb.runtime import leases, periodic, process_pool, pubsub
from afweb.runtime.threads import in_database, in_periodic_thread, spawn
from afweb.uploads import cleanup
from afweb.uploads.models import Upload
from devices import presence
from devices.sockets import pull

logger = logging.getLogger(__name__)

RECOVERY_EVERY_S = 5
USUALLY_EVERY_S = 15
OTHER_KEY = (
    "The latest login was made under another secret key. Give every process the same AFWEB_SECRET_KEY."
)


def start(loop: asyncio.AbstractEventLoop) -> None:
    spawn(_start(), loop)


async def _start() -> None:
    try:
        if settings.REDIS_URL:
            spawn(pubsub.relay())
        else:
            process_pool.long_work.grow()
            if connection.vendor == "sqlite":
                await _take_over_at_once()
        if await in_database(sessions.are_signed_with_another_key):
            logger.warning(OTHER_KEY)
    finally:
        # Each by itself, so that a slow one holds up no other.
        for task, every_s in _periodic_tasks():
            spawn(periodic.repeat(task, every_s))


def _periodic_tasks() -> list[tuple[Callable[[], Awaitable[object]], float]]:
    inbox = InboxTask()
    return [
        (recovery.Sweep(), RECOVERY_EVERY_S),
        (pull.redial_open_streams, RECOVERY_EVERY_S),
        (urgent_events.look_at_those_due, urgent_events.IDLE_S),
        (provisional.queue_if_due, USUALLY_EVERY_S),
        (presence.renew, presence.RENEW_EVERY_S),
        (partial(in_periodic_thread, inbox.hurry), ALERTS_EVERY_S),
        (partial(in_periodic_thread, inbox), USUALLY_EVERY_S),
        (partial(in_periodic_thread, cleanup.tidy), USUALLY_EVERY_S),
        (partial(in_periodic_thread, erasure.tidy), USUALLY_EVERY_S),
    ]


async def _take_over_at_once() -> None:
    """On SQLite alone this is the only server, so it need not wait to see whether another is at work."""
    await in_database(leases.void, Recording.objects.filter(state=State.PENDING))
    await in_database(leases.void, Upload.objects.all())
    await pull.redial_open_streams(quiet_for=timedelta())
