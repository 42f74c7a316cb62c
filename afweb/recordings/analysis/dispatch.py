"""The one choice between analysing a recording now and in the background, whichever way it came in."""

import asyncio
import time
from functools import partial
from uuid import UUID

from afweb.recordings.analysis import runner
from afweb.recordings.announcements import publish_change
from afweb.recordings.models import Recording
from afweb.recordings.storage import lifecycle
from afweb.runtime import jobs
from afweb.runtime.shutdown import raise_if_stopping
from afweb.runtime.threads import in_analysis, in_database, in_reader
from afweb.text.failures import Failure

LOOK_EVERY_S = 0.25
LONGEST_WAIT_S = 600


def dispatch(recording: Recording, *, wait: bool = True) -> None:
    """Analyses a strip before returning, and queues a long recording. `wait` is as in `runner.analyse`."""
    if recording.is_long:
        jobs.queue("analyse", str(recording.id))
    else:
        runner.analyse(recording.id, wait=wait)


async def dispatch_from_loop(recording: Recording | None) -> Recording | None:
    """For a stream that has been closed. Returns it as it stands afterwards, or None if it is deleted."""
    if recording is None or recording.is_settled:
        return recording
    publish_change(recording.id)
    # Queueing must not wait for the strips' threads, which may all be busy.
    return await (in_reader if recording.is_long else in_analysis)(_dispatched, recording)


async def finish(recording_id: UUID, interruption: Failure | None = None) -> Recording | None:
    """Closes a stream, if that is still to do, and dispatches it."""
    return await dispatch_from_loop(await in_database(lifecycle.close, recording_id, interruption))


async def wait_until_settled(recording: Recording | None) -> Recording | None:
    """It is still pending if that takes too long. The sweep restarts an analysis that died meanwhile."""
    deadline_s = time.monotonic() + LONGEST_WAIT_S
    while recording and not recording.is_settled and time.monotonic() < deadline_s:
        raise_if_stopping()
        await asyncio.sleep(LOOK_EVERY_S)
        recording = await in_reader(partial(lifecycle.current, recording.id))
    return recording


def _dispatched(recording: Recording) -> Recording | None:
    dispatch(recording, wait=False)
    return lifecycle.current(recording.id)
