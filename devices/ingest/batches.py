"""Writing the samples of many streams in one transaction."""

from typing import NamedTuple
from uuid import UUID

from django.db import connection, transaction
from django.utils import timezone

from afweb.recordings.models import Recording, State
from afweb.recordings.storage import lifecycle, stream_pieces
from afweb.recordings.storage.breaks import Break
from afweb.recordings.storage.stream_pieces import Addition, End
from afweb.runtime.bulk_sql import as_parameter, execute_for_rows
from devices.ingest import streams
from devices.ingest.streams import CutOffError, Sender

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


@transaction.atomic
def write_all(writes: list[Write]) -> list[Progress | Exception]:
    """What became of each. One that is refused does not hold up the others."""
    are_plain = _advance(writes)
    plain = [write.addition for write, is_plain in zip(writes, are_plain, strict=True) if is_plain]
    ends = iter(stream_pieces.add_all(plain))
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
