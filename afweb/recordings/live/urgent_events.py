"""Urgent events in a recording that is still arriving, whether or not a page is open.

They are provisional: the analysis at its end replaces them. Each process looks at the streams that it takes
in, and each look covers only what is new and a little before it.
"""

import asyncio
import logging
import time
from collections.abc import Iterable
from dataclasses import asdict, replace
from uuid import UUID

import numpy as np
from django.db import transaction

from afweb.recordings import announcements
from afweb.recordings.models import LiveEpisodes, Recording
from afweb.recordings.storage import samples
from afweb.runtime import process_pool, worker_process
from afweb.runtime.threads import in_analysis
from detection.analysis import events_in
from detection.ecg import MAX_STRIP_S, MIN_DURATION_S
from detection.errors import EcgError
from detection.events.scanning import FRAME_S
from detection.findings import Event, EventKind, Urgency, events_from_json
from detection.trace import Trace

logger = logging.getLogger(__name__)

WATCHED_STEP_S = 2
UNWATCHED_STEP_S = 5
# Some rhythms are urgent only once they have lasted 30 s.
CONTEXT_S = 40
# Two looks may differ by this much on where an event begins or ends.
EDGE_S = 3
IDLE_S = 0.5
# Past this the oldest are forgotten. The analysis at the end has them all.
MAX_EVENTS = 200

# When each recording with new samples is to be looked at, by the monotonic clock.
_due_s: dict[UUID, float] = {}


def of(recording: Recording) -> list[Event]:
    """In order of time."""
    stored = LiveEpisodes.objects.filter(recording=recording).values_list("urgent_events", flat=True)
    return events_from_json(stored.first())


def advance(recording: Recording, least_s: float = 0) -> bool:
    """Looks at what has arrived since last time, if that is over `least_s`. True if more is waiting."""
    row, rate_hz = LiveEpisodes.objects.filter(recording=recording), recording.rate_hz
    checked_to, stored = row.values_list("checked_to", "urgent_events").first() or (0, [])
    if recording.sample_count - checked_to <= least_s * rate_hz or recording.duration_s < MIN_DURATION_S:
        return False
    start = on_the_grid(recording, checked_to / rate_hz - CONTEXT_S)
    stop = min(start + int(MAX_STRIP_S * rate_hz), recording.sample_count)
    found = _urgent_among(_found_between(recording, start, stop), events_from_json(stored))
    # The usual case takes no lock on the recording, for which its samples would have to wait.
    if found or not row.filter(checked_to=checked_to).update(checked_to=stop):
        _keep(recording.id, found, stop)
    return stop < recording.sample_count


def on_the_grid(recording: Recording, from_s: float) -> int:
    """The sample at or just before `from_s` at which a look should begin.

    The detector then cuts the ECG into the same frames each time. Else every look would be a fresh chance
    of a false alarm.
    """
    return round(max(from_s, 0) // FRAME_S * FRAME_S * recording.rate_hz)


def look_at_latest(recording: Recording, length_s: float) -> None:
    """Out of turn, for when a live verdict finds something urgent in so much of the latest ECG."""
    start = on_the_grid(recording, recording.duration_s - length_s - CONTEXT_S)
    if found := _urgent_among(_found_between(recording, start, recording.sample_count), of(recording)):
        _keep(recording.id, found, checked_to=0)


def joined(known: list[Event], found: list[Event]) -> list[Event]:
    """Looks overlap, so several see each event, and each may see only a part of it."""
    events = list(known)
    for new in found:
        parts = [each for each in events if _are_one(each, new)] + [new]
        whole = replace(
            max(parts, key=lambda part: part.end_s - part.start_s),
            start_s=min(part.start_s for part in parts),
            end_s=max(part.end_s for part in parts),
        )
        events = [each for each in events if each not in parts] + [whole]
    return sorted(events, key=lambda event: event.start_s)


def note_arrivals(recording_ids: Iterable[UUID]) -> None:
    """From the event loop. So a sensor's last seconds are looked at too, though nothing follows them."""
    due_s = time.monotonic() + UNWATCHED_STEP_S
    for recording_id in recording_ids:
        _due_s.setdefault(recording_id, due_s)


async def look_at_those_due() -> None:
    while _due_s and _due_s[recording_id := min(_due_s, key=_due_s.__getitem__)] <= time.monotonic():
        del _due_s[recording_id]
        began_s = time.monotonic()
        try:
            if await in_analysis(_advance_if_open, recording_id):
                _due_s[recording_id] = time.monotonic()
        except Exception:
            note_arrivals([recording_id])
            raise
        # At most half of one core. With more streams than that serves, each waits longer for a longer look.
        await asyncio.sleep(min(time.monotonic() - began_s, IDLE_S))


def _advance_if_open(recording_id: UUID) -> bool:
    recording = Recording.objects.all().live().filter(id=recording_id).first()
    return recording is not None and advance(recording)


def _found_between(recording: Recording, start: int, stop: int) -> list[Event]:
    stretch = samples.read_ecg(recording, start, stop)
    if np.isnan(stretch.samples_mv).all():
        return []
    try:
        found = process_pool.strips.run(events_in, Trace.of(stretch))
    except EcgError:
        return []
    except worker_process.CrashError as error:
        # It is passed over, or it would be tried for ever. The next look covers most of it.
        logger.error("Looking for urgent events in recording %s crashed: %s", recording.id, str(error))
        return []
    from_s = start / recording.rate_hz
    return [
        replace(event, start_s=round(from_s + event.start_s, 1), end_s=round(from_s + event.end_s, 1))
        for event in (map(_with_unseen_start, found) if start else found)
    ]


def _with_unseen_start(event: Event) -> Event:
    """Only the look that saw a silence begin can tell a standstill from electrodes that let go."""
    if event.kind == EventKind.PAUSE and event.start_s == 0:
        return replace(event, kind=EventKind.UNEXPLAINED, urgency=Urgency.SOON)
    return event


def _urgent_among(found: list[Event], known: list[Event]) -> list[Event]:
    """A look that begins within a standstill calls it unexplained."""
    going_on = [
        replace(pause, end_s=event.end_s)
        for event in found
        for pause in known
        if (event.kind, pause.kind) == (EventKind.UNEXPLAINED, EventKind.PAUSE)
        and pause.start_s - EDGE_S <= event.start_s < pause.end_s - EDGE_S < event.end_s
    ]
    return going_on + [event for event in found if event.urgency == Urgency.URGENT]


@transaction.atomic
def _keep(recording_id: UUID, found: list[Event], checked_to: int) -> None:
    # It may have ended, or been deleted, during the look.
    recording = Recording.objects.all().live().filter(id=recording_id).select_for_update().first()
    if recording is None:
        return
    row, _ = LiveEpisodes.objects.get_or_create(recording=recording)
    known = events_from_json(row.urgent_events)
    row.urgent_events = [asdict(event) for event in joined(known, found)[-MAX_EVENTS:]]
    row.checked_to = max(row.checked_to, checked_to)
    row.save(update_fields=["urgent_events", "checked_to"])
    if any(not any(_are_one(old, new) for old in known) for new in found):
        announcements.urgent_while_live.announce(recording)


def _are_one(first: Event, second: Event) -> bool:
    return first.kind == second.kind and first.start_s < second.end_s and second.start_s < first.end_s
