"""What a web process does by the clock, whatever it is asked."""

import asyncio
import logging
from datetime import timedelta
from functools import partial

from django.conf import settings
from django.db import connection

from afweb.accounts import sessions
from afweb.privacy import erasure
from afweb.recordings.analysis import recovery
from afweb.recordings.live import urgent_events
from afweb.recordings.models import Recording, State
from afweb.review.periodic_tasks import ALERTS_EVERY_S, Chores
from afweb.runtime import leases, process_pool, pubsub
from afweb.runtime.threads import as_chore, in_database, spawn
from afweb.uploads import cleanup
from afweb.uploads.models import Upload
from devices import presence
from devices.sockets import pull

logger = logging.getLogger(__name__)

CHORES_EVERY_S = 15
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
        spawn(recovery.forever(recovery.Sweep()))
        spawn(recovery.forever(pull.redial_open_streams))
        spawn(recovery.forever(recovery.follow, CHORES_EVERY_S))
        spawn(urgent_events.watch())
        spawn(recovery.forever(presence.renew, presence.RENEW_EVERY_S))
        review = Chores()
        spawn(recovery.forever(partial(as_chore, review.hurry), ALERTS_EVERY_S))
        for chore in (review, cleanup.tidy, erasure.tidy):
            spawn(recovery.forever(partial(as_chore, chore), CHORES_EVERY_S))


async def _take_over_at_once() -> None:
    """On SQLite alone this is the only server, so it need not wait to see whether another is at work."""
    await in_database(leases.void, Recording.objects.filter(state=State.PENDING))
    await in_database(leases.void, Upload.objects.all())
    await pull.redial_open_streams(quiet_for=timedelta())
