"""What events do to a verdict: one that is not routine is never `normal`, and an urgent one never `noisy`."""

from dataclasses import replace

import numpy as np

from detection.classifiers.verdict import Verdict
from detection.events.finder import VENTRICULAR, spans_of
from detection.findings import DecidedBy, Event, EventKind, Flag, Reason, Rhythm, Urgency, worst_first
from detection.numerics import spans

REASONS = {
    EventKind.VENTRICULAR_FIBRILLATION: Reason.DANGEROUS_RHYTHM,
    EventKind.WIDE_TACHYCARDIA: Reason.WIDE_RUN,
    EventKind.PAUSE: Reason.PAUSE,
    EventKind.BRADYCARDIA: Reason.SLOW,
    EventKind.NARROW_TACHYCARDIA: Reason.FAST,
    EventKind.UNEXPLAINED: Reason.UNEXPLAINED,
}


def urgency_of(rhythm: Rhythm, events: list[Event]) -> Urgency:
    least = Urgency.SOON if rhythm is Rhythm.AF else Urgency.ROUTINE
    return max([least, *(event.urgency for event in events)], key=lambda urgency: urgency.rank)


def worst_to_report(events: list[Event]) -> Event | None:
    return next((event for event in worst_first(events) if event.urgency is not Urgency.ROUTINE), None)


def with_events(verdict: Verdict, events: list[Event], judged_s: tuple[float, float] | None) -> Verdict:
    """`judged_s` is the part of a strip that the verdict is of, and None for a long recording."""
    has_pause = any(event.kind is EventKind.PAUSE for event in events)
    alarms = (*[Flag.PAUSE] * has_pause, *(flag for flag in verdict.alarms if flag is not Flag.PAUSE))
    verdict, worst = replace(verdict, alarms=alarms), worst_to_report(events)
    if worst is None or (
        verdict.rhythm is Rhythm.AF and not (judged_s and _is_ventricular(events, *judged_s))
    ):
        return verdict
    # Nothing was read in such a strip, so the advice to record again still holds.
    if judged_s and verdict.rhythm is Rhythm.NOISY and worst.kind is EventKind.UNEXPLAINED:
        return verdict
    is_dangerous = worst.urgency is Urgency.URGENT and worst.kind in VENTRICULAR
    return replace(
        verdict,
        rhythm=Rhythm.OTHER,
        reason=Reason.DANGEROUS_RHYTHM if is_dangerous else REASONS[worst.kind],
        decided_by=verdict.decided_by if verdict.rhythm is Rhythm.OTHER else DecidedBy.EVENT,
    )


def _is_ventricular(events: list[Event], start_s: float, end_s: float) -> bool:
    """Then its unevenness says nothing of the atria."""
    urgent = spans_of((event for event in events if event.urgency is Urgency.URGENT), *VENTRICULAR)
    return bool(spans.covered_s(urgent, np.array(start_s), np.array(end_s)) > (end_s - start_s) / 2)
