"""Every event in a recording."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from detection.ecg import Floats
from detection.events.bradycardia import SLOW_INTERVAL_S, slow_stretches
from detection.events.firm_beats import RECOVERED, are_clicks, with_firm_beats
from detection.events.grading import Stretch, graded
from detection.events.limits import FIBRILLATION_S, MIN_NARROW_BEATS, PAUSE_S, TACHYCARDIA_BPM, Setting
from detection.events.narrow_tachycardia import narrow_stretches
from detection.events.pauses import silent_stretches
from detection.events.scanning import EventScan
from detection.events.ventricular import LIKELY, ventricular_stretches
from detection.findings import Event, EventKind
from detection.numerics import spans
from detection.numerics.ranks import median

VENTRICULAR = (EventKind.VENTRICULAR_FIBRILLATION, EventKind.WIDE_TACHYCARDIA)
MAX_DISTURBANCE_S, MAX_RATE_CHANGE = 4.0, 0.15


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
    found = [each for each in found if not _is_made_of_clicks(scan, each)]
    return sorted(
        (graded(each, setting, scan.trace.duration_s) for each in _rejoined(scan, found)),
        key=lambda x: x.start_s,
    )


def _is_made_of_clicks(scan: EventScan, stretch: Stretch) -> bool:
    """A pacemaker's spikes are clicks too, so they never clear a ventricular rhythm that lasts."""
    is_sustained = stretch.kind in VENTRICULAR and stretch.end_s - stretch.start_s >= FIBRILLATION_S
    return (
        not is_sustained and stretch.kind is not EventKind.UNEXPLAINED and are_clicks(scan, stretch.start_s)
    )


def _rejoined(scan: EventScan, stretches: list[Stretch]) -> list[Stretch]:
    """A rhythm that has the same rate on both sides of a short disturbance went on through it."""
    joined: list[Stretch] = []
    for later in sorted(stretches, key=lambda each: (each.kind, each.start_s)):
        whole = _as_one(scan, joined[-1], later) if joined and joined[-1].kind is later.kind else None
        if whole:
            joined[-1] = whole
        else:
            joined.append(later)
    return joined


def _as_one(scan: EventScan, earlier: Stretch, later: Stretch) -> Stretch | None:
    if earlier.beats_s is None or later.beats_s is None:
        return None
    last_s, before_s = earlier.beats_s[-1], median(np.diff(earlier.beats_s[-9:]))
    at_most = max(earlier.at_most, later.at_most, key=lambda urgency: urgency.rank)
    whole = replace(earlier, end_s=max(earlier.end_s, later.end_s), at_most=at_most)
    if (next_s := later.beats_s[0]) < last_s + before_s / 2:
        return replace(
            whole, beats_s=np.append(earlier.beats_s, later.beats_s[later.beats_s > last_s + before_s / 2])
        )
    is_disturbed = spans.covered_s(scan.unreadable, np.array(last_s), np.array(next_s)) > 0
    longest_s = before_s + (MAX_DISTURBANCE_S if is_disturbed else before_s / 2)
    if (
        next_s - last_s > longest_s
        or abs(median(np.diff(later.beats_s[:9])) / before_s - 1) > MAX_RATE_CHANGE
    ):
        return None
    unseen_s = np.linspace(last_s, next_s, max(round((next_s - last_s) / before_s), 1) + 1)[1:-1]
    return replace(whole, beats_s=np.concatenate([earlier.beats_s, unseen_s, later.beats_s]))


def _is_uneventful(scan: EventScan) -> bool:
    """As most strips are, which then cost nothing more."""
    frames, beats = scan.frames, scan.beats
    if len(beats.times_s) < 3 or frames.ventricular.max() > LIKELY:
        return False
    if np.count_nonzero(beats.times_s[1:] - beats.times_s[:-1] <= 60 / TACHYCARDIA_BPM) >= MIN_NARROW_BEATS:
        return False
    # Without every beat that `with_firm_beats` could leave out.
    is_tall = beats.heights > RECOVERED * np.sort(beats.heights)[-2]
    firm_s = beats.times_s[is_tall & (frames.noise.take(scan.beat_frames, mode="clip") < beats.sureness)]
    if len(firm_s) < 2:
        return False
    ends_s = max(firm_s[0], scan.trace.duration_s - firm_s[-1])
    return bool(ends_s <= PAUSE_S and (firm_s[1:] - firm_s[:-1]).max() <= SLOW_INTERVAL_S)


def spans_of(events: Iterable[Event | Stretch], *kinds: EventKind) -> Floats:
    """Those of these kinds, or of any if none is named."""
    chosen = [[event.start_s, event.end_s] for event in events if event.kind in kinds or not kinds]
    return spans.merged(np.array(chosen)) if chosen else spans.NONE
