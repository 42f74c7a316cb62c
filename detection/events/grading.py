"""From a stretch of some rhythm to an `Event` with its urgency."""

import math
from dataclasses import dataclass, replace

import numpy as np

from detection.ecg import Floats
from detection.events.limits import LIMITS, PAUSE_SOON_IN_AF_S, WHOLE_STRIP_SHARE, Limit, Setting
from detection.findings import Event, EventKind, Urgency
from detection.numerics import spans

# AF must lie this far to both sides of a pause. One at the end of AF tells of a sick sinus node.
AF_AROUND_S = 2.0


@dataclass(frozen=True, eq=False)
class Stretch:
    kind: EventKind
    start_s: float
    end_s: float
    # Its beats, or times that are as far apart. None if it has no rate.
    beats_s: Floats | None = None
    at_most: Urgency = Urgency.URGENT


def graded(stretch: Stretch, setting: Setting, recording_s: float) -> Event:
    limits = (limit for limit in LIMITS[stretch.kind] if limit.urgency.rank <= stretch.at_most.rank)
    reached = (limit.urgency for limit in limits if _reaches(limit, stretch, setting, recording_s))
    beats_s = stretch.beats_s
    rate_bpm = (
        None if beats_s is None else round(60 * (len(beats_s) - 1) / float(beats_s[-1] - beats_s[0]), 1)
    )
    start_s, end_s = max(float(stretch.start_s), 0.0), min(float(stretch.end_s), recording_s)
    return Event(
        stretch.kind,
        round(start_s, 2),
        math.floor(end_s * 100) / 100,
        rate_bpm,
        next(reached, Urgency.ROUTINE),
    )


def in_view_of_af(events: list[Event], af_runs: Floats) -> list[Event]:
    """In AF a short pause is usual, and so are a few quick beats."""
    if not events or not len(af_runs):
        return events
    af_runs, kept = spans.merged(af_runs), []
    for event in events:
        edges_s = np.array([event.start_s - AF_AROUND_S, event.end_s])
        is_in_af = bool(np.all(spans.covered_s(af_runs, edges_s, edges_s + AF_AROUND_S) > AF_AROUND_S / 2))
        if is_in_af and event.kind is EventKind.PAUSE and event.duration_s < PAUSE_SOON_IN_AF_S:
            kept.append(replace(event, urgency=Urgency.ROUTINE))
        elif not (
            is_in_af and event.kind is EventKind.NARROW_TACHYCARDIA and event.urgency is Urgency.ROUTINE
        ):
            kept.append(event)
    return kept


def sliding_rates(beats_s: Floats, duration_s: float) -> tuple[Floats, Floats]:
    """From each beat to the first that is at least so much later: those two times, and the rate in bpm."""
    lasts = np.maximum(np.searchsorted(beats_s, beats_s + duration_s), np.arange(len(beats_s)) + 1)
    firsts = np.flatnonzero(lasts < len(beats_s))
    windows = np.column_stack([beats_s[firsts], beats_s[lasts[firsts]]])
    return windows, 60 * (lasts[firsts] - firsts) / (windows[:, 1] - windows[:, 0])


def _reaches(limit: Limit, stretch: Stretch, setting: Setting, recording_s: float) -> bool:
    needed_s, beats_s = limit.duration_s, stretch.beats_s
    if limit.or_whole_strip and setting is Setting.STRIP:
        needed_s = min(needed_s, WHOLE_STRIP_SHARE * recording_s)
    if limit.only_in not in (None, setting) or stretch.end_s - stretch.start_s < needed_s:
        return False
    if beats_s is None or not needed_s:
        return (0 if beats_s is None else len(beats_s)) >= limit.beats
    _, rates_bpm = sliding_rates(beats_s, min(needed_s, 0.999 * float(beats_s[-1] - beats_s[0])))
    return bool(np.any((rates_bpm >= limit.over_bpm) & (rates_bpm < limit.under_bpm)))
