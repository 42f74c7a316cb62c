"""The one rule for which part of a strip is judged, however the strip came in."""

import numpy as np

from detection.ecg import MIN_DURATION_S, Floats
from detection.events.finder import spans_of
from detection.events.limits import PAUSE_S
from detection.events.scanning import FRAME_S, EventScan
from detection.findings import Event, EventKind
from detection.numerics import spans

# A shorter disturbance among the beats is left to the signal check and the classifiers.
MIN_BREAK_S = 2.0
# Room for the P wave of the first beat and the T wave of the last.
BEAT_REACH_S = (-0.35, 0.5)


def readable_parts(scan: EventScan, events: list[Event]) -> Floats:
    """The stretches of beats that are long enough to judge, longest first. None if that is the whole."""
    times_s, duration_s = scan.beats.times_s, scan.trace.duration_s
    waits = spans.between(np.column_stack([times_s, times_s]), duration_s)
    waits = waits[waits[:, 1] - waits[:, 0] > PAUSE_S]
    if not len(waits) and not scan.is_unreadable.any():
        return spans.NONE
    # A pause or a run is the heart's own doing, and belongs to what is judged.
    of_the_heart = spans_of(event for event in events if event.kind is not EventKind.UNEXPLAINED)
    waits = waits[spans.covered_s(of_the_heart, *waits.T) < PAUSE_S]
    bad = spans.merged(
        spans.outside(scan.unreadable, of_the_heart), waits + np.array([0.01, -0.01]), bridging_s=1.5
    )
    is_at_an_end = (bad[:, 0] < 1) | (bad[:, 1] > duration_s - 1)
    bad = bad[(bad[:, 1] - bad[:, 0] >= np.where(is_at_an_end, 2 * FRAME_S, MIN_BREAK_S))]
    if not len(bad):
        return spans.NONE
    parts = []
    for start_s, end_s in spans.between(bad, duration_s).tolist():
        if len(own_s := times_s[scan.beats_in(start_s, end_s)]):
            from_s = start_s and max(own_s[0] + BEAT_REACH_S[0], start_s - 0.35)
            to_s = end_s if end_s == duration_s else min(own_s[-1] + BEAT_REACH_S[1], end_s + 0.35)
            parts += [[max(from_s, 0), min(to_s, duration_s)]] if to_s - from_s >= MIN_DURATION_S else []
    return np.reshape(sorted(parts, key=lambda part: part[0] - part[1]), (-1, 2))
