"""Every way in ends here. Once a function returns, the samples survive a crash."""

import time
from collections.abc import Callable
from uuid import UUID

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from afweb.recordings import announcements
from afweb.recordings.models import Chunk, Recording, RecordingQuerySet, State
from afweb.recordings.storage import samples
from afweb.runtime.shutdown import StoppingError, raise_if_stopping
from afweb.runtime.threads import in_background
from afweb.text.failures import Failure
from detection.ecg import Ecg, Floats
from detection.trace import Trace

# Streams wait for as long as a transaction lasts, so none writes or deletes more than this.
BATCH_CHUNKS = 128
BATCH_SAMPLES = BATCH_CHUNKS * samples.CHUNK_SAMPLES
KEPT = "A doctor has signed this recording, and this clinic must keep signed records. It cannot be deleted."


class KeptError(Exception):
    """Its message is for the person who asked for the deletion."""


def store_whole(recording: Recording, ecg: Ecg) -> None:
    """Save a new recording in one transaction, ready for analysis."""
    _describe(recording, Trace.of(ecg))
    chunks = samples.chunks_of(recording.id, [(0, ecg.samples_mv)])
    with transaction.atomic():
        recording.save(force_insert=True)
        samples.save(chunks)


def store_trace(recording: Recording, trace: Trace, on_progress: Callable[[float], None]) -> None:
    """Like `store_whole`, for any length. The recording appears whole or not at all."""
    if trace.sample_count <= BATCH_SAMPLES:
        store_whole(recording, trace.ecg())
        return
    _describe(recording, trace)
    digest, recording.upload_digest, recording.is_partial = recording.upload_digest, "", True
    recording.save(force_insert=True)
    row = Recording.objects.filter(id=recording.id, state=State.PENDING)
    try:
        for at in range(0, trace.sample_count, BATCH_SAMPLES):
            on_progress(at / trace.sample_count)
            chunks = samples.chunks_of(recording.id, [(at, trace.ecg(at, at + BATCH_SAMPLES).samples_mv)])
            with transaction.atomic():
                _require(row.update(active_at=timezone.now()))
                samples.save(chunks)
        _require(row.update(upload_digest=digest, is_partial=False))
        recording.upload_digest, recording.is_partial = digest, False
    except Exception:
        in_background(clear_away, recording.id)
        raise


def give_up(partial: Recording) -> None:
    """For one that nothing has stored or cleared for minutes. A process that wakes cannot complete it."""
    untouched = Recording.objects.filter(id=partial.id, is_partial=True, active_at=partial.active_at)
    if untouched.update(state=State.FAILED, active_at=timezone.now()):
        in_background(clear_away, partial.id)


def delete(recording: Recording) -> None:
    """Gone from every page at once. A long recording's samples follow in the background."""
    with transaction.atomic():
        # Read afresh, since a doctor may have signed it a moment ago.
        current = Recording.objects.select_for_update().filter(id=recording.id).first()
        if current and current.must_be_kept:
            raise KeptError(KEPT)
        if current and not current.is_partial:
            announcements.deleted.announce(current)
        if recording.sample_count <= BATCH_SAMPLES or recording.state == State.RECEIVING:
            Recording.objects.filter(id=recording.id).delete()
            return
        Recording.objects.filter(id=recording.id).update(is_partial=True, upload_digest="")
    # A caller's transaction would hide the change from that thread.
    transaction.on_commit(lambda: in_background(clear_away, recording.id))


def clear_away(recording_id: UUID) -> None:
    """Delete a partial recording. If that is interrupted, the sweep goes on with it."""
    chunks = Chunk.objects.filter(recording_id=recording_id, recording__is_partial=True)
    try:
        while batch := list(chunks.values_list("id", flat=True)[:BATCH_CHUNKS]):
            raise_if_stopping()
            started_s = time.monotonic()
            Chunk.objects.filter(id__in=batch).delete()
            # SQLite has no queue: a writer that never paused would keep the others out.
            time.sleep(time.monotonic() - started_s)
    except StoppingError:
        return
    Recording.objects.filter(id=recording_id, is_partial=True).delete()


@transaction.atomic
def append(recording_id: UUID, at: int, samples_mv: Floats) -> Recording:
    """Add samples to an open recording. Those it already holds are ignored, and a jump ahead leaves a gap."""
    recording = Recording.objects.select_for_update().get(id=recording_id)
    if recording.state == State.RECEIVING:
        addition = samples.Addition(recording.id, samples.End(recording.sample_count), at, samples_mv)
        samples.add_all([addition])
        recording.sample_count, recording.active_at = addition.sample_count, timezone.now()
        recording.save(update_fields=["sample_count", "active_at"])
    return recording


def note_interruption(recording_id: UUID, cause: Failure | None) -> bool:
    """Say why nothing is arriving, or with None that all is well again. False if it is no longer open."""
    return bool(_open(recording_id).update(coded_interruption=cause.as_json() if cause else {}))


@transaction.atomic
def close(recording_id: UUID, interruption: Failure | None = None) -> Recording | None:
    """Take no more samples. `interruption` tells the patient why, if the recording ended early."""
    if _open(recording_id).update(
        state=State.PENDING,
        coded_interruption=interruption.as_json() if interruption else F("coded_interruption"),
        active_at=timezone.now(),
    ):
        samples.seal(recording_id)
    return current(recording_id)


def current(recording_id: UUID) -> Recording | None:
    """The recording as it stands now, or None if it is deleted."""
    return Recording.objects.select_related("analysis").filter(id=recording_id, is_partial=False).first()


def _require(updated_count: int) -> None:
    if not updated_count:
        raise StoppingError  # it was given up, or its patient's account was deleted


def _open(recording_id: UUID) -> RecordingQuerySet:
    return Recording.objects.filter(id=recording_id, state=State.RECEIVING)


def _describe(recording: Recording, trace: Trace) -> None:
    recording.rate_hz = trace.rate_hz
    recording.gain_known = trace.gain_known
    recording.lead = (trace.lead or "")[:32]
    recording.sample_count = trace.sample_count
    recording.state = State.PENDING
