"""Results that the detector cannot be made to give on demand, such as those of an earlier release."""

from afweb.recordings.models import Analysis, Recording

ADDED_SINCE_0_1_0 = ("urgency", "events", "strip_end_s")


def made_up(**fields):
    """A whole result as JSON, for a test that needs no ECG behind it."""
    shares = {"normal": 0.7, "af": 0.1, "other": 0.1, "noisy": 0.1}
    return {
        "rhythm": "normal",
        "probabilities": shares,
        "classifiers": {"random_forest": shares, "neural_network": shares},
        "features": {},
        "heart_rate_bpm": 70,
        "duration_s": 30,
        "af_burden": None,
        "episodes": [],
        "strip_start_s": 0,
        "reason": None,
        "flags": [],
        "decided_by": "classifiers",
    } | fields


def event(kind, start_s, end_s, rate_bpm=None, urgency="urgent"):
    return {"kind": kind, "start_s": start_s, "end_s": end_s, "rate_bpm": rate_bpm, "urgency": urgency}


def urgent(*events):
    """The changes that such events make to a result."""
    listed = list(events) or [event("wide_tachycardia", 10, 22, 190)]
    return {
        "rhythm": "other",
        "reason": "dangerous_rhythm",
        "decided_by": "event",
        "urgency": "urgent",
        "events": listed,
    }


def restated(recording, **changes):
    """The recording, as if its analysis had found this."""
    return _stored(recording, recording.analysis.findings | changes)


def as_of_0_1_0(recording, **changes):
    findings = recording.analysis.findings | changes
    return _stored(recording, {key: value for key, value in findings.items() if key not in ADDED_SINCE_0_1_0})


def keep_beside(recording, **changes):
    """A later analysis that does not replace the recording's own."""
    findings = recording.analysis.findings | {"urgency": "routine", "events": []} | changes
    return Analysis.objects.create(
        recording=recording, strip_beats_s=[], is_second_opinion=True, **_columns(findings)
    )


def _stored(recording, findings):
    Analysis.objects.filter(pk=recording.analysis_id).update(**_columns(findings))
    return Recording.objects.get(pk=recording.pk)


def _columns(findings):
    copied = {key: findings[key] for key in ("rhythm", "heart_rate_bpm")}
    return copied | {"findings": findings, "urgency": findings.get("urgency", "")}
