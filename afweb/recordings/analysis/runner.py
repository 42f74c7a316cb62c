"""From stored samples to a stored analysis. Safe to call twice, and to interrupt at any point."""

import logging
import math
import time
from uuid import UUID

from django.db import InterfaceError, InternalError, OperationalError, transaction
from django.utils import timezone

import detection
from afweb.recordings.announcements import analysed, failed
from afweb.recordings.episodes import thresholds
from afweb.recordings.models import Analysis, LiveEpisodes, Recording, RecordingQuerySet, State, TimelinePart
from afweb.recordings.storage import samples, timelines
from afweb.runtime import leases, metrics, process_pool, worker_process
from afweb.runtime.shutdown import StoppingError, raise_if_stopping
from afweb.text.failures import Code, Failure
from detection.analysis import OnProgress, analyze_trace
from detection.ecg import MAX_STRIP_S

logger = logging.getLogger(__name__)

MAX_CRASHES = 3
# The whole server can die under an analysis for many reasons, so a recording is slow to be blamed for that.
MAX_ATTEMPTS = 10
PROGRESS_EVERY_S = 0.5
LOOK_EVERY_S = 0.05

Unsaved = tuple[Analysis, list[TimelinePart]]


def analyse(recording_id: UUID, *, wait: bool = True) -> None:
    """Settle a pending recording as done or failed. After a passing fault it stays pending, for the sweep.

    If another thread or process is at it, this waits for that one's result, or else returns.
    """
    pending = Recording.objects.filter(id=recording_id, state=State.PENDING, is_partial=False)
    while True:
        with leases.claimed(pending) as held:
            if held is not None:
                _settle(held)
                return
        if not (wait and pending.exists()):
            return
        raise_if_stopping()
        time.sleep(LOOK_EVERY_S)


def analysis_job(recording_id: str) -> None:
    analyse(UUID(recording_id), wait=False)


def examine(recording: Recording, on_progress: OnProgress = lambda share: None) -> Unsaved:
    """What the models make of it now. Raises `EcgError`, or `CrashError` if it crashes time after time."""
    # Not `recording.is_long`, which goes by the result shown, and one of 0.1.0 may leave out a lead-in.
    is_long = recording.duration_s > MAX_STRIP_S
    threshold = thresholds.for_recording(recording) if is_long else thresholds.STANDARD
    with metrics.analyses.labels("long" if is_long else "strip").time():
        found = _found_in(
            recording, process_pool.long_work if is_long else process_pool.strips, threshold, on_progress
        )
    parts = timelines.parts_for(found.timeline) if found.timeline else []
    analysis = Analysis(
        recording=recording,
        model_version=found.model_version,
        findings=found.as_json(),
        rhythm=found.rhythm,
        urgency=found.urgency,
        heart_rate_bpm=found.heart_rate_bpm,
        strip_beats_s=found.strip_beats_s,
        af_threshold=threshold,
    )
    return analysis, parts


def save(analysis: Analysis, parts: list[TimelinePart]) -> None:
    analysis.save()
    for part in parts:
        part.analysis = analysis
    TimelinePart.objects.bulk_create(parts)


def show(recording: Recording, analysis: Analysis) -> None:
    """Makes a saved analysis the recording's result. It covers the whole, whatever the last one left out."""
    recording.analysis, recording.state, recording.coded_failure = analysis, State.DONE, {}
    recording.analysed_from = 0
    recording.save(update_fields=["analysis", "state", "coded_failure", "analysed_from"])


def _settle(held: RecordingQuerySet) -> None:
    if (recording := held.first()) is None:
        return
    if recording.attempts > MAX_ATTEMPTS:
        _fail(held, Failure(Code.INTERNAL))
        return
    try:
        _keep(held, recording, *examine(recording, _progress_of(held)))
    except detection.EcgError as error:
        _fail(held, Failure(Code.REFUSED, cause=str(error)))
    except (StoppingError, process_pool.UnavailableError):
        held.update(progress=None)
    except (InterfaceError, InternalError, OperationalError):
        raise
    except Exception as error:
        if not isinstance(error, worker_process.CrashError):
            logger.exception("Analysing recording %s failed", recording.id)
        _fail(held, Failure(Code.INTERNAL))


def _found_in(
    recording: Recording, pool: process_pool.Pool, threshold: float, on_progress: OnProgress
) -> detection.Analysis:
    crash_count = 0
    while True:
        try:
            return pool.run(analyze_trace, samples.trace(recording), on_progress, af_threshold=threshold)
        except worker_process.CrashError as error:
            raise_if_stopping()  # the signal that stops the server may have reached its children too
            metrics.analysis_crashes.inc()
            logger.error("Analysing recording %s crashed: %s", recording.id, str(error))
            if (crash_count := crash_count + 1) == MAX_CRASHES:
                raise


def _progress_of(held: RecordingQuerySet) -> OnProgress:
    noted_at_s = -math.inf

    def note(share: float) -> None:
        nonlocal noted_at_s
        if time.monotonic() - noted_at_s >= PROGRESS_EVERY_S:
            noted_at_s = time.monotonic()
            if not held.update(progress=share):
                raise StoppingError  # deleted, or taken over

    return note


@transaction.atomic
def _keep(
    held: RecordingQuerySet, recording: Recording, analysis: Analysis, parts: list[TimelinePart]
) -> None:
    """Only for the holder of the claim, which is what makes it exactly once."""
    if held.update(state=State.DONE, progress=None, active_at=timezone.now(), **leases.FINISHED):
        save(analysis, parts)
        show(recording, analysis)
        if provisional := LiveEpisodes.objects.filter(recording=recording).first():
            recording.live_urgent_events = provisional.urgent_events
            recording.save(update_fields=["live_urgent_events"])
            provisional.delete()
        analysed.announce(recording)


@transaction.atomic
def _fail(held: RecordingQuerySet, failure: Failure) -> None:
    # Read afresh, since a result that was rolled back has left its marks on the earlier copy.
    if (recording := held.select_for_update().first()) is None:
        return
    # One that was to be analysed again keeps the result that it had.
    recording.state = State.DONE if recording.analysis_id else State.FAILED
    recording.coded_failure = {} if recording.analysis_id else failure.as_json()
    outcome = {"state": recording.state, "coded_failure": recording.coded_failure}
    held.update(**outcome, progress=None, active_at=timezone.now(), **leases.FINISHED)
    if recording.state == State.FAILED:
        failed.announce(recording)
