"""Ending a stream from the event loop, and telling whoever is watching."""

import asyncio
import time
from functools import partial
from uuid import UUID

from afweb.recordings.analysis import runner
from afweb.recordings.models import Recording
from afweb.recordings.storage import lifecycle
from afweb.runtime import jobs, pubsub
from afweb.runtime.threads import in_analysis, in_database, in_reader, raise_if_stopping

LOOK_EVERY_S = 0.25
LONGEST_WAIT_S = 600


def watchers(recording_id: UUID) -> str:
    return f"recording.{recording_id.int}"


def announce(recording_id: UUID) -> None:
    pubsub.send(watchers(recording_id))


async def finish(recording_id: UUID, interruption: str = "") -> Recording | None:
    """Close a recording, if that is still to do, and see to its analysis. None if it has been deleted."""
    return await see_to(await in_database(lifecycle.close, recording_id, interruption))


async def see_to(recording: Recording | None) -> Recording | None:
    """Analyses a closed strip, unless another process is at it, and queues a long recording."""
    if recording is None or recording.is_settled:
        return recording
    announce(recording.id)
    if recording.is_long:
        jobs.analyse_later(recording.id)
        return recording
    latest = await in_analysis(_analysed, recording.id)
    announce(recording.id)
    return latest


async def wait_until_settled(recording: Recording | None) -> Recording | None:
    """It is still pending if that takes too long. The sweep restarts an analysis that died meanwhile."""
    deadline_s = time.monotonic() + LONGEST_WAIT_S
    while recording and not recording.is_settled and time.monotonic() < deadline_s:
        raise_if_stopping()
        await asyncio.sleep(LOOK_EVERY_S)
        recording = await in_reader(partial(_current, recording.id))
    return recording


def _analysed(recording_id: UUID) -> Recording | None:
    runner.analyse(recording_id, wait=False)
    return _current(recording_id)


def _current(recording_id: UUID) -> Recording | None:
    return Recording.objects.select_related("analysis").filter(id=recording_id, is_partial=False).first()
