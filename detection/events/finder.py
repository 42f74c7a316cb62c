"""Every event in a recording."""

from collections.abc import Iterable

import numpy as np

from detection.ecg import Floats
from detection.episodes import spans
from detection.events.bradycardia import SLOW_INTERVAL_S, slow_stretches
from detection.events.firm_beats import MAX_DWARF, with_firm_beats
from detection.events.grading import Stretch, graded
from detection.events.limits import MIN_NARROW_BEATS, PAUSE_S, TACHYCARDIA_BPM, Setting
from detection.events.narrow_tachycardia import narrow_stretches
from detection.events.pauses import silent_stretches
from detection.events.scanning import EventScan
from detection.events.ventricular import LIKELY, ventricular_stretches
from detection.findings import Event, EventKind

VENTRICULAR = (EventKind.VENTRICULAR_FIBRILLATION, EventKind.WIDE_TACHYCARDIA)


def find_events(scan: EventScan, setting: Setting) -> list[Event]:
    """In order of time, and graded as if the recording held no AF."""
    if _is_uneventful(scan):
        return []
    found = list(ventricular_stretches(scan))
    ventricular = spans_of(found)
    scan, in_doubt = with_firm_beats(scan)
    found += silent_stretches(scan, ventricular, in_doubt)
    found += slow_stretches(scan, setting, spans_of(found, EventKind.PAUSE))
    found += narrow_stretches(scan, ventricular)
    return sorted((graded(each, setting, scan.trace.duration_s) for each in found), key=lambda x: x.start_s)


def _is_uneventful(scan: EventScan) -> bool:
    """As most strips are, which then cost nothing more."""
    frames, beats = scan.frames, scan.beats
    if len(beats.times_s) < 2 or frames.ventricular.max() > LIKELY:
        return False
    # Each of these would be left out, and a wait might then be longer than it seems.
    if frames.noise.max() >= beats.sureness.min() or beats.heights.min() < MAX_DWARF * beats.heights.max():
        return False
    intervals_s = beats.times_s[1:] - beats.times_s[:-1]
    ends_s = max(beats.times_s[0], scan.trace.duration_s - beats.times_s[-1])
    fast_count = np.count_nonzero(intervals_s <= 60 / TACHYCARDIA_BPM)
    return bool(ends_s <= PAUSE_S and intervals_s.max() <= SLOW_INTERVAL_S and fast_count < MIN_NARROW_BEATS)


def spans_of(events: Iterable[Event | Stretch], *kinds: EventKind) -> Floats:
    """Those of these kinds, or of any if none is named."""
    chosen = [[event.start_s, event.end_s] for event in events if event.kind in kinds or not kinds]
    return spans.merged(np.array(chosen)) if chosen else spans.NONE
