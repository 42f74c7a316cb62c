"""What a web process does by the clock, whatever it is asked."""

import asyncio
import logging
from datetime import timedelta
from functools import partial

from django.conf import settings
from django.db import connection

from afweb import nudges
from afweb.accounts import sessions
from afweb.analysts import pools
from afweb.privacy import erasing
from afweb.recordings import leases, sweeping, urgent_events
from afweb.recordings.models import Recording, State
from afweb.review.chores import ALERTS_EVERY_S, Chores
from afweb.threads import as_chore, in_database, spawn
from afweb.uploads import tidying
from afweb.uploads.models import Upload
from devices import presence, pull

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
            spawn(nudges.relay())
        else:
            pools.long_work.grow()
            if connection.vendor == "sqlite":
                await _take_over_at_once()
        if await in_database(sessions.are_signed_with_another_key):
            logger.warning(OTHER_KEY)
    finally:
        # Each by itself, so that a slow one holds up no other.
        spawn(sweeping.forever(sweeping.Sweep()))
        spawn(sweeping.forever(pull.redial_open_streams))
        spawn(sweeping.forever(sweeping.follow, CHORES_EVERY_S))
        spawn(urgent_events.watch())
        spawn(sweeping.forever(presence.renew, presence.RENEW_EVERY_S))
        review = Chores()
        spawn(sweeping.forever(partial(as_chore, review.hurry), ALERTS_EVERY_S))
        for chore in (review, tidying.tidy, erasing.tidy):
            spawn(sweeping.forever(partial(as_chore, chore), CHORES_EVERY_S))


async def _take_over_at_once() -> None:
    """On SQLite alone this is the only server, so it need not wait to see whether another is at work."""
    await in_database(leases.void, Recording.objects.filter(state=State.PENDING))
    await in_database(leases.void, Upload.objects.all())
    await pull.redial_open_streams(quiet_for=timedelta())
