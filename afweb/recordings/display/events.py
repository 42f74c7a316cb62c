"""A recording's events, and the part of it that was judged, as the pages list and draw them."""

from collections import Counter
from typing import Any

from afweb.recordings.models import Recording
from afweb.text import wording
from afweb.text.headlines import event_measures
from detection.findings import Episode, Event, EventKind, Urgency

# Shown before an event, so that its onset can be seen.
RUN_UP_S = 2
# Less than this left out at an end is not worth a sentence.
SLACK_S = 0.5
# Results of 0.1.0 do not say where their part ends. It was always this long.
EARLY_PART_S = 30


def described(event: Event) -> dict[str, Any]:
    """For templates and scripts alike."""
    return {
        "kind": event.kind,
        "urgency": event.urgency,
        "start_s": event.start_s,
        "end_s": event.end_s,
        "from_s": max(int(event.start_s) - RUN_UP_S, 0),
        "label": wording.EVENTS[event.kind],
        "measures": event_measures(event),
        "standing": wording.URGENCIES[event.urgency],
    }


def worst_of_each_kind(events: list[Event]) -> list[dict[str, Any]]:
    """Unless it is routine, and with the number of `others` of its kind. `events` are worst first."""
    counts = Counter(event.kind for event in events)
    return [
        described(event) | {"others": counts.pop(event.kind) - 1}
        for event in events
        if event.kind in counts and event.urgency is not Urgency.ROUTINE
    ]


def opening_s(recording: Recording, events: list[Event]) -> float:
    """Where the ECG that shows the result begins: at the worst event if that is urgent."""
    if events and events[0].urgency is Urgency.URGENT:
        return max(events[0].start_s - RUN_UP_S, 0)
    return recording.analysis.result.strip_start_s if recording.analysis else 0.0


def other_pauses(recording: Recording, events: list[Event]) -> list[Episode]:
    """The analysis's pauses that are not among its events too."""
    pauses = recording.analysis.result.pauses if recording.analysis else None
    listed = [(event.start_s, event.end_s) for event in events if event.kind is EventKind.PAUSE]
    return [
        pause
        for pause in pauses or ()
        if not any(start_s < pause.end_s and pause.start_s < end_s for start_s, end_s in listed)
    ]


def judged_part_s(recording: Recording) -> tuple[float, float] | None:
    """The start and end of what a strip's verdict rests on. None if that is all that was analysed."""
    if recording.analysis is None or recording.is_long:
        return None
    start_s, end_s = recording.analysis.result.strip_start_s, recording.analysis.result.strip_end_s
    starts_late = start_s > recording.lead_in_s + SLACK_S
    if end_s is None:
        end_s = min(start_s + EARLY_PART_S, recording.duration_s) if starts_late else recording.duration_s
    return (start_s, end_s) if starts_late or end_s < recording.duration_s - SLACK_S else None


def pauses_s(recording: Recording, found: list[Event]) -> list[tuple[float, float]]:
    """The start and end of each. A standstill lies in unreadable time, and so is only among the events."""
    among_events = [(event.start_s, event.end_s) for event in found if event.kind is EventKind.PAUSE]
    others = [(each.start_s, each.end_s) for each in other_pauses(recording, found)]
    return sorted(among_events + others)
