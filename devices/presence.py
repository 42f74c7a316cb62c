"""What the admin's page knows of a device: whether it is online, and what last went wrong."""

from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import timedelta

from django.db import Error as DatabaseError
from django.utils import timezone

from afweb.runtime.threads import in_database, spawn
from devices.models import Device

RENEW_EVERY_S = 20
ONLINE_FOR = timedelta(seconds=45)

open_sockets: Counter[int] = Counter()
# Devices that have come or gone since the last write.
_changed: set[int] = set()


@asynccontextmanager
async def online(device: Device | None) -> AsyncIterator[None]:
    if device is None:
        yield
        return
    open_sockets[device.id] += 1
    _changed.add(device.id)
    spawn(_write_changes())
    try:
        yield
    finally:
        open_sockets[device.id] -= 1
        if not open_sockets[device.id]:
            del open_sockets[device.id]
            _changed.add(device.id)
            await _write_changes()


async def renew() -> None:
    """For the sweep."""
    _changed.update(open_sockets)
    await _write_changes()


async def note_error(device: Device | None, cause: str) -> None:
    """A device that repeats one mistake costs one write in a while, not one for each message."""
    now = timezone.now()
    if device and not (
        cause == device.last_error and device.last_error_at and now - device.last_error_at < ONLINE_FOR
    ):
        device.last_error, device.last_error_at = cause, now
        with suppress(DatabaseError):
            await in_database(
                lambda: Device.objects.filter(id=device.id).update(last_error=cause, last_error_at=now)
            )


async def _write_changes() -> None:
    with suppress(DatabaseError):  # a stream must not fail for the sake of a green dot
        await in_database(_note_seen)


def _note_seen() -> None:
    """Takes all that have changed by the time its turn comes, so that a crowd costs a few writes."""
    device_ids = {_changed.pop() for _ in range(len(_changed))}
    here = {device_id for device_id in device_ids if device_id in open_sockets}
    now = timezone.now()
    for some, until in ((here, now + ONLINE_FOR), (device_ids - here, now)):
        if some:
            Device.objects.filter(id__in=some).update(last_seen_at=now, online_until=until)
