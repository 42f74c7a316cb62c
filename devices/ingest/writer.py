"""Commits the samples of every stream together: one transaction, and one wait for the disk, for them all."""

import asyncio
import time
from collections import deque
from typing import NamedTuple
from uuid import UUID
from weakref import WeakKeyDictionary

from django.db import connection, transaction
from django.utils import timezone

from afweb.recordings import announcements
from afweb.recordings.live import urgent_events
from afweb.recordings.models import Recording, State
from afweb.recordings.storage import lifecycle, samples
from afweb.recordings.storage.breaks import Break
from afweb.recordings.storage.lifecycle import BATCH_SAMPLES
from afweb.recordings.storage.samples import Addition, End
from afweb.runtime import metrics, pubsub
from afweb.runtime.bulk_sql import as_parameter, execute_for_rows
from afweb.runtime.threads import in_database, spawn
from devices.ingest import admission, streams
from devices.ingest.streams import CutOffError, Sender

MAX_BATCH = 1000
# The more streams, the longer a batch gathers. A lone sensor with a backlog hardly waits at all.
GATHER_S_PER_STREAM = 0.00025
LONGEST_GATHER_S = 0.06

# Moves on the count of each recording that is just as its connection left it, and whose sender is plainly
# still allowed. Any other is left to `streams.locked`, which has the whole rule. It returns no rows, since
# SQLite would give up the interpreter's lock for each and then queue for it.
ADVANCE = """
UPDATE recordings_recording SET active_at = %s, sample_count = sent.column3
FROM (VALUES {}) AS sent
WHERE recordings_recording.id = sent.column1 AND sample_count = sent.column2 AND state = 'receiving'
AND EXISTS (
    SELECT 1 FROM devices_stream AS stream
    JOIN accounts_user AS patient ON patient.id = recordings_recording.patient_id
    LEFT JOIN devices_device AS device ON device.id = stream.device_id
    WHERE stream.id = sent.column1 AND stream.connection = sent.column4
    AND patient.is_active AND patient.role = 'patient'
    AND (device.id IS NULL OR (
        device.enabled AND device.owner_id = patient.id
        AND device.token_hash = sent.column5 AND device.address = stream.address
        AND device.tenure = stream.tenure
    ))
)
"""


class Write(NamedTuple):
    sender: Sender
    connection: UUID
    addition: Addition
    # The recording's, if these samples change them.
    breaks: list[Break] | None = None


class Progress(NamedTuple):
    is_open: bool
    end: End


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
        outcomes = await in_database(_write_all, requests, first=True)
    except Exception as error:
        metrics.failed_writes.inc()
        outcomes = [error] * len(batch)
    else:
        waited_s = time.monotonic() - batch[0][2]
        admission.samples_wait.note(waited_s)
        metrics.acknowledgement.observe(waited_s)
        recording_ids = [request.addition.recording_id for request in requests]
        pubsub.publish(*map(announcements.topic_of, recording_ids))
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


@transaction.atomic
def _write_all(writes: list[Write]) -> list[Progress | Exception]:
    """What became of each. One that is refused does not hold up the others."""
    are_plain = _advance(writes)
    plain = [write.addition for write, is_plain in zip(writes, are_plain, strict=True) if is_plain]
    ends = iter(samples.add_all(plain))
    outcomes = [
        Progress(True, next(ends)) if is_plain else _write_one(write)
        for write, is_plain in zip(writes, are_plain, strict=True)
    ]
    for write, outcome in zip(writes, outcomes, strict=True):
        if write.breaks is not None and isinstance(outcome, Progress) and outcome.is_open:
            Recording.objects.filter(id=write.addition.recording_id).update(breaks=write.breaks)
    return outcomes


def _advance(writes: list[Write]) -> list[bool]:
    recording_ids, now = [write.addition.recording_id for write in writes], timezone.now()
    # A connection and the one that it replaces. The row would not tell which of the two moved it on.
    if len(set(recording_ids)) < len(writes):
        twice = {each for each in recording_ids if recording_ids.count(each) > 1}
        others = iter(_advance([write for write in writes if write.addition.recording_id not in twice]))
        return [each not in twice and next(others) for each in recording_ids]
    rows = [
        (
            as_parameter(addition.recording_id),
            addition.end.sample_count,
            addition.sample_count,
            as_parameter(link),
            sender.token_hash,
        )
        for sender, link, addition, _ in writes
    ]
    if execute_for_rows(ADVANCE, rows, [connection.ops.adapt_datetimefield_value(now)]) == len(writes):
        return [True] * len(writes)
    advanced = dict(
        Recording.objects.filter(id__in=recording_ids, active_at=now).values_list("id", "sample_count")
    )
    return [advanced.get(addition.recording_id) == addition.sample_count for _, _, addition, _ in writes]


def _write_one(write: Write) -> Progress | Exception:
    recording_id, _, at, samples_mv = write.addition
    try:
        streams.locked(write.sender, recording_id, write.connection)
    except CutOffError as error:
        return error
    recording = lifecycle.append(recording_id, at, samples_mv)
    return Progress(recording.state == State.RECEIVING, End(recording.sample_count))
