"""What a live page is told about an open recording."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.utils import timezone

import detection
from afweb.recordings import marks
from afweb.recordings.display import traces
from afweb.recordings.live import urgent_events
from afweb.recordings.live.countdown import STRIP_S
from afweb.recordings.models import Recording
from afweb.recordings.storage import breaks, samples
from afweb.runtime import process_pool, worker_process
from afweb.text import wording
from detection.analysis import analyze_trace
from detection.findings import Event, Reason, Rhythm, Urgency, worst_first
from detection.quality.glance import glance
from detection.trace import Trace

# More than the widest page shows at once.
HISTORY_S = 15
JUDGED_S = 6
SHORTEST_JUDGED_S = 3
SILENT_AFTER = timedelta(seconds=5)
# Samples older than this on arrival are a backlog.
BACKLOG_AFTER_S = 60
# Longer than the signal check looks back, and than the wait for the next look at urgent events.
URGENT_FOR_S = 10
LISTED_EVENTS = 20
URGENT = wording.REASONS[Reason.DANGEROUS_RHYTHM]
SILENT = "Nothing is arriving from the sensor."


def trace(recording: Recording, since: int) -> dict[str, Any]:
    start = max(since, recording.sample_count - round(HISTORY_S * recording.rate_hz))
    return {
        "type": "trace",
        "at": start,
        "rate_hz": recording.rate_hz,
        "gain_known": recording.gain_known,
        "samples_uv": traces.whole_microvolts(samples.read(recording, start)),
    }


def signal(recording: Recording) -> dict[str, Any]:
    """Quality and heart rate just now. A poor signal has no heart rate: it would be the noise's."""
    if recording.duration_s < SHORTEST_JUDGED_S:
        return {}
    seen = glance(samples.read_ecg(recording, recording.sample_count - round(JUDGED_S * recording.rate_hz)))
    if seen.problem:
        return {
            "good": False,
            "quality": wording.REASONS[seen.problem],
            "advice": wording.REASON_DETAILS[seen.problem],
        }
    return {
        "good": True,
        "quality": "Good",
        "advice": "Keep still and breathe normally.",
        "heart_rate_bpm": seen.heart_rate_bpm,
    }


def is_monitored(recording: Recording) -> bool:
    return recording.target_duration_s is None and recording.duration_s >= STRIP_S


def verdict(recording: Recording) -> dict[str, Any]:
    """The rhythm of the last 30 s. Shown, never stored: the whole recording is analysed at its end."""
    from_s = recording.duration_s - STRIP_S
    latest = samples.read_ecg(recording, urgent_events.on_the_grid(recording, from_s))
    rhythm, title, flags, urgency = Rhythm.NOISY, wording.TITLES[Rhythm.NOISY], [], Urgency.ROUTINE
    events: list[Event] = []
    try:
        found = process_pool.strips.run(analyze_trace, Trace.of(latest))
    except worker_process.CrashError:
        title = "Not analysed"
    except detection.EcgError:
        pass
    else:
        rhythm, title, urgency = found.rhythm, wording.TITLES[found.rhythm], found.urgency
        flags = [wording.FLAGS[flag] for flag in found.flags]
        events = [each for each in found.events if each.urgency != Urgency.ROUTINE]
    if urgency == Urgency.URGENT:
        # These 30 s were judged as if they were a whole strip. Only a look with what came before may warn.
        urgent_events.look_at_latest(recording, STRIP_S)
        urgency = Urgency.SOON
    # These may reach only a little way into the 30 s, which by itself would then pass for normal.
    if urgent := [each for each in urgent_events.of(recording) if each.end_s > from_s]:
        events = urgent
        rhythm = Rhythm.AF if rhythm == Rhythm.AF else Rhythm.OTHER
        title, flags, urgency = URGENT, [], Urgency.URGENT
    return {
        "type": "verdict",
        "rhythm": rhythm,
        "title": title,
        "flags": flags or [wording.EVENTS[each.kind] for each in worst_first(events)[:1]],
        "urgency": urgency,
    }


def mark(recording: Recording, at_s: Any) -> dict[str, Any]:
    try:
        marks.add(recording, at_s)
    except marks.MarkError as error:
        return {"type": "error", "error": str(error)}
    return {"type": "marked", "at_s": at_s}


def status(
    recording: Recording, latest_signal: dict[str, Any], urgent: Sequence[Event] = ()
) -> dict[str, Any]:
    """`urgent` holds the urgent events so far, in order of time."""
    silence = timezone.now() - recording.active_at
    trouble = str(recording.interruption or (SILENT if silence > SILENT_AFTER else ""))
    since_urgent_s = recording.duration_s - max((each.end_s for each in urgent), default=-math.inf)
    if since_urgent_s < URGENT_FOR_S:
        # These rhythms fail the signal check, whose advice would put them down to movement.
        latest_signal = latest_signal | {"good": False, "is_urgent": True, "quality": URGENT, "advice": ""}
    clock_s = breaks.clock_s(recording)
    return {
        "type": "status",
        "state": recording.state,
        "duration_s": recording.duration_s,
        "remaining_s": recording.remaining_s,
        "is_long": recording.is_long,
        "progress": recording.progress,
        "behind_s": _behind_s(recording, recording.duration_s),
        # The present moment, by the clock on which symptoms are marked.
        "now_s": clock_s + _behind_s(recording, clock_s) + silence.total_seconds(),
        "trouble": trouble,
        "urgent": _warning(urgent) if urgent else None,
        # An old heart rate must not pass for the present one.
        **({} if trouble else latest_signal),
    }


def _warning(urgent: Sequence[Event]) -> dict[str, Any]:
    return {
        "title": wording.URGENT_TITLE,
        "advice": wording.URGENT_ADVICE,
        "count": len(urgent),
        "events": [asdict(each) | {"title": wording.EVENTS[each.kind]} for each in urgent[-LISTED_EVENTS:]],
    }


def _behind_s(recording: Recording, reached_s: float) -> float:
    """How far `reached_s` was behind the sensor's own start time when the latest samples came. 0 if live."""
    age_s = (recording.active_at - recording.started_at).total_seconds() - reached_s
    return age_s if age_s > BACKLOG_AFTER_S + breaks.RATE_SLACK * reached_s else 0
