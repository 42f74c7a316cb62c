"""The beats and the heart rate of a strip that holds a pause or a ventricular rhythm."""

import numpy as np

from detection.ecg import Floats
from detection.events.finder import spans_of
from detection.events.scanning import EventScan
from detection.findings import Event, EventKind
from detection.numerics import spans

# Keeps the beats at the two ends of a pause.
INNER_S = np.array([0.1, -0.1])


def beats_among_events(
    scan: EventScan, events: list[Event], start_s: float, end_s: float
) -> tuple[Floats, float | None]:
    """The event network's beats in that stretch, and the mean rate if there are beats to count."""
    beatless = spans_of(events, EventKind.VENTRICULAR_FIBRILLATION, EventKind.UNEXPLAINED)
    pauses = spans_of(events, EventKind.PAUSE)
    unread = spans.merged(spans.outside(scan.unreadable, pauses), beatless)
    times_s = scan.beats.times_s[scan.beats_in(start_s, end_s)]
    times_s = times_s[
        spans.covered_s(spans.merged(unread, pauses + INNER_S), times_s - 0.01, times_s + 0.01) == 0
    ]
    # Not every beat of a smooth, fast wave is found, so a wide tachycardia counts by its own rate.
    wide = [event for event in events if event.kind is EventKind.WIDE_TACHYCARDIA]
    is_counted = spans.covered_s(spans.merged(unread, spans_of(wide)), times_s[:-1], times_s[1:]) == 0
    wide_s = np.array([max(min(event.end_s, end_s) - max(event.start_s, start_s), 0) for event in wide])
    count = np.count_nonzero(is_counted) + np.dot(wide_s, [event.rate_bpm or 0 for event in wide]) / 60
    counted_s = np.diff(times_s)[is_counted].sum() + wide_s.sum()
    return times_s, float(60 * count / counted_s) if counted_s else None
