"""Every event in a recording."""

from collections.abc import Iterable

import numpy as np

from detection.ecg import Floats
from detection.episodes import spans
from detection.events.bradycardia import slow_stretches
from detection.events.grading import Stretch, graded
from detection.events.limits import Setting
from detection.events.narrow_tachycardia import narrow_stretches
from detection.events.pauses import silent_stretches, without_dwarfs
from detection.events.scanning import EventScan
from detection.events.ventricular import ventricular_stretches
from detection.findings import Event, EventKind

VENTRICULAR = (EventKind.VENTRICULAR_FIBRILLATION, EventKind.WIDE_TACHYCARDIA)


def find_events(scan: EventScan, setting: Setting) -> list[Event]:
    """In order of time, and graded as if the recording held no AF."""
    found = list(ventricular_stretches(scan))
    ventricular = spans_of(found)
    scan, dwarfs = without_dwarfs(scan)
    found += silent_stretches(scan, ventricular, dwarfs)
    found += slow_stretches(scan, setting, spans_of(found, EventKind.PAUSE))
    found += narrow_stretches(scan, ventricular)
    return sorted((graded(each, setting, scan.trace.duration_s) for each in found), key=lambda x: x.start_s)


def spans_of(events: Iterable[Event | Stretch], *kinds: EventKind) -> Floats:
    """Those of these kinds, or of any if none is named."""
    chosen = [[event.start_s, event.end_s] for event in events if event.kind in kinds or not kinds]
    return spans.merged(np.array(chosen)) if chosen else spans.NONE
