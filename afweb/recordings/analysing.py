"""From stored samples to a stored analysis. Safe to call twice, and to interrupt at any point."""

import logging
import math
import time
from dataclasses import replace
from uuid import UUID

from django.db import InterfaceError, InternalError, OperationalError, transaction
from django.utils import timezone

import detection
from afweb.analysts import pools
from afweb.monitoring import metrics
from afweb.recordings import leases, samples, thresholds, timelines
from afweb.recordings.models import Analysis, LiveEpisodes, Recording, RecordingQuerySet, State, TimelinePart
from afweb.recordings.signals import analysed
from afweb.threads import StoppingError, raise_if_stopping
from detection.analysis import OnProgress, analyze_trace
from detection.findings import Episode

logger = logging.getLogger(__name__)

MAX_CRASHES = 3
# The whole server can die under an analysis for many reasons, so a recording is slow to be blamed for that.
MAX_ATTEMPTS = 10
PROGRESS_EVERY_S = 0.5
LOOK_EVERY_S = 0.05
INTERNAL_FAILURE = "afweb ran into a fault of its own while analysing this recording. The ECG itself is kept."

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


def examine(recording: Recording, on_progress: OnProgress = lambda share: None) -> Unsaved:
    """What the models make of it now. Raises `EcgError`, or `CrashError` if it crashes time after time."""
    threshold = thresholds.for_recording(recording) if recording.is_long else thresholds.STANDARD
    with metrics.analyses.labels("long" if recording.is_long else "strip").time():
        found = _found_in(recording, threshold, on_progress)
    parts = timelines.parts_for(found.timeline, recording.lead_in_s) if found.timeline else []
    found = _shifted(found, recording.lead_in_s)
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


def _settle(held: RecordingQuerySet) -> None:
    if (recording := held.first()) is None:
        return
    if recording.attempts > MAX_ATTEMPTS:
        _fail(held, recording, INTERNAL_FAILURE)
        return
    try:
        _keep(held, recording, *examine(recording, _progress_of(held)))
    except detection.EcgError as error:
        _fail(held, recording, str(error))
    except (StoppingError, pools.UnavailableError):
        held.update(progress=None)
    except (InterfaceError, InternalError, OperationalError):
        raise
    except Exception as error:
        if not isinstance(error, pools.CrashError):
            logger.exception("Analysing recording %s failed", recording.id)
        _fail(held, recording, INTERNAL_FAILURE)


def _found_in(recording: Recording, threshold: float, on_progress: OnProgress) -> detection.Analysis:
    pool = pools.long_work if recording.is_long else pools.strips
    crash_count = 0
    while True:
        try:
            trace = samples.trace(recording, recording.analysed_from)
            return pool.run(analyze_trace, trace, threshold, on_progress)
        except pools.CrashError as error:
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


def _shifted(found: detection.Analysis, shift_s: float) -> detection.Analysis:
    """With times that count from the start of the recording, lead-in included."""
    return replace(
        found,
        strip_start_s=found.strip_start_s + shift_s,
        strip_beats_s=[beat_s + shift_s for beat_s in found.strip_beats_s],
        episodes=[Episode(run.start_s + shift_s, run.end_s + shift_s) for run in found.episodes],
        pauses=[Episode(pause.start_s + shift_s, pause.end_s + shift_s) for pause in found.pauses],
    )


@transaction.atomic
def _keep(
    held: RecordingQuerySet, recording: Recording, analysis: Analysis, parts: list[TimelinePart]
) -> None:
    """Only for the holder of the claim, which is what makes it exactly once."""
    if held.update(state=State.DONE, progress=None, active_at=timezone.now(), **leases.FINISHED):
        save(analysis, parts)
        recording.state, recording.analysis = State.DONE, analysis
        recording.save(update_fields=["analysis"])
        LiveEpisodes.objects.filter(recording=recording).delete()
        transaction.on_commit(lambda: analysed.send_robust(Recording, recording=recording))


def _fail(held: RecordingQuerySet, recording: Recording, cause: str) -> None:
    # One that was to be analysed again keeps the result that it had.
    outcome = {"state": State.DONE} if recording.analysis_id else {"state": State.FAILED, "failure": cause}
    held.update(**outcome, progress=None, active_at=timezone.now(), **leases.FINISHED)
