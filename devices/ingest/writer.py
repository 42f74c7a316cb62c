"""Commits the samples of every stream together: one transaction, and one wait for the disk, for them all."""

import asyncio
import time
from collections import deque
from weakref import WeakKeyDictionary

from afweb.recordings.analysis.dispatch import watchers
from afweb.recordings.live import urgent_events
from afweb.recordings.storage.lifecycle import BATCH_SAMPLES
from afweb.runtime import metrics, pubsub
from afweb.runtime.threads import in_database, spawn
from devices.ingest import admission, batches
from devices.ingest.batches import Progress, Write

MAX_BATCH = 1000
# The more streams, the longer a batch gathers. A lone sensor with a backlog hardly waits at all.
GATHER_S_PER_STREAM = 0.00025
LONGEST_GATHER_S = 0.06

Waiting = tuple[Write, asyncio.Future[Progress], float]

_queues: WeakKeyDictionary[asyncio.AbstractEventLoop, deque[Waiting]] = WeakKeyDictionary()


def write(request: Write) -> asyncio.Future[Progress]:
    """Done once the samples would survive a crash."""
    loop = asyncio.get_running_loop()
    if (queue := _queues.get(loop)) is None:
        queue = _queues[loop] = deque()
        spawn(_work_off(queue))
    committed: asyncio.Future[Progress] = loop.create_future()
    queue.append((request, committed, time.monotonic()))
    return committed


async def _work_off(queue: deque[Waiting]) -> None:
    try:
        while queue:
            gather_s = min(admission.stream_count() * GATHER_S_PER_STREAM, LONGEST_GATHER_S)
            next_at_s = time.monotonic() + gather_s
            await _commit(_take_batch(queue))
            await asyncio.sleep(next_at_s - time.monotonic())
    finally:
        del _queues[asyncio.get_running_loop()]


def _take_batch(queue: deque[Waiting]) -> list[Waiting]:
    batch: list[Waiting] = []
    sample_count = 0
    while queue and len(batch) < MAX_BATCH and sample_count < BATCH_SAMPLES:
        batch.append(queue.popleft())
        sample_count += len(batch[-1][0].addition.samples_mv)
    return batch


async def _commit(batch: list[Waiting]) -> None:
    requests = [request for request, _, _ in batch]
    outcomes: list[Progress | Exception]
    try:
        outcomes = await in_database(batches.write_all, requests, first=True)
    except Exception as error:
        metrics.failed_writes.inc()
        outcomes = [error] * len(batch)
    else:
        waited_s = time.monotonic() - batch[0][2]
        admission.samples_wait.note(waited_s)
        metrics.acknowledgement.observe(waited_s)
        recording_ids = [request.addition.recording_id for request in requests]
        pubsub.send(*map(watchers, recording_ids))
        urgent_events.note_arrivals(recording_ids)
    stored_count = 0
    for (request, committed, _), outcome in zip(batch, outcomes, strict=True):
        if committed.cancelled():
            continue
        if isinstance(outcome, Exception):
            committed.set_exception(outcome)
        else:
            committed.set_result(outcome)
            stored_count += len(request.addition.samples_mv)
    metrics.stored_samples.inc(stored_count)
