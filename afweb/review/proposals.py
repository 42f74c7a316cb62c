"""The finding that "Agree" signs."""

from afweb.recordings.models import Recording
from afweb.review import triage
from afweb.review.models import Finding, Priority
from detection.findings import EventKind, Urgency, worst_first

FINDINGS = {
    EventKind.VENTRICULAR_FIBRILLATION: Finding.VENTRICULAR_FIBRILLATION,
    EventKind.WIDE_TACHYCARDIA: Finding.WIDE_TACHYCARDIA,
    EventKind.PAUSE: Finding.PAUSE_OR_BLOCK,
    EventKind.BRADYCARDIA: Finding.BRADYCARDIA,
    EventKind.NARROW_TACHYCARDIA: Finding.NARROW_TACHYCARDIA,
}


def agreeing_finding(recording: Recording) -> Finding | None:
    """None where agreeing with the result would pass over what makes the case urgent."""
    if (analysis := recording.analysis) is None:
        return None
    if triage.priority_of(recording) is not Priority.URGENT:
        return Finding(analysis.rhythm)
    urgent = triage.urgent_analysis(recording)
    events = [event for event in urgent.result.events if event.urgency is Urgency.URGENT] if urgent else []
    return FINDINGS.get(worst_first(events)[0].kind) if events else None
