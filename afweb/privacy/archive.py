"""Everything that is held about a patient, as the files of one zip. No password, key or hash is in it."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.template.loader import render_to_string

from afweb.accounts import two_factor
from afweb.accounts.audit import trail
from afweb.accounts.models import Cover, User
from afweb.api.schemas import described_conclusion
from afweb.privacy.zip_stream import Member, table
from afweb.recordings import marks
from afweb.recordings.conclusion import Conclusion, conclusion_of, has_unanswered_live_warning
from afweb.recordings.display import exported_files
from afweb.recordings.episodes import burden
from afweb.recordings.models import Recording
from afweb.review import symptoms
from afweb.review.models import Preferences, Review, RiskFactors
from afweb.review.signatures import review_of
from afweb.text import wording

BATCH = 200
PROFILE = "username email full_name birth_date record_number joined_at last_login"
DETAILS = (
    "id source device_name simulated file_format device_verdict arrived_at started_at start_known rate_hz "
    "gain_known lead sample_count duration_s lead_in_s state symptoms note"
)
NOTES = "number symptoms note saved_at doctor_name"
RISKS = "heart_failure hypertension diabetes stroke vascular_disease age_band doctor_name changed_at"
SUMMARY = [
    *("folder", "started (UTC)", "seconds", "result", "bpm", "doctor's finding", "symptoms", "note"),
    # New columns go last, since people's scripts count them.
    *("afweb's own result", "remarks"),
]
ACTIVITY = ["when (UTC)", "who", "action", "what", "recording", "other account"]


def members(patient: User) -> Iterator[Member]:
    yield "README.txt", [render_to_string("privacy/README.txt", {"notice": wording.NOTICE}).encode()]
    yield "profile.json", _json(_profile(patient))
    yield "sharing.json", _json(_sharing(patient))
    yield "activity.csv", table(ACTIVITY, _activity(patient))
    yield "recordings.csv", table(SUMMARY, map(_summary, _recordings(patient)))
    for recording in _recordings(patient):
        yield f"{_folder(recording)}/recording.json", _json(_details(recording))
        if recording.sample_count:
            yield f"{_folder(recording)}/samples.csv", exported_files.pieces(recording, "csv", UTC)


def _recordings(patient: User) -> Iterator[Recording]:
    """One at a time, with no cursor left open while a slow download waits."""
    visible = Recording.objects.visible_to(patient)
    for recording_id in list(visible.values_list("id", flat=True)):
        yield from visible.filter(id=recording_id).select_related("analysis", "review", "uploaded_by")


def _activity(patient: User) -> Iterator[list[object]]:
    entries, after = trail.about(patient).order_by("id"), 0
    while lines := trail.lines(entries.filter(id__gt=after)[:BATCH]):
        for line in lines:
            entry = line.entry
            yield [
                f"{entry.at:%F %T}",
                line.actor,
                entry.action,
                entry.what,
                entry.recording_id,
                line.account,
            ]
        after = lines[-1].entry.pk


def _profile(patient: User) -> dict[str, Any]:
    risks = RiskFactors.objects.filter(patient=patient).first()
    return _fields(patient, PROFILE) | {
        "two_factor_login": two_factor.is_on(patient),
        "risk_factors": risks and _fields(risks, RISKS),
        "muted_notices": Preferences.of(patient).muted_notices,
        "devices": list(patient.devices.values("name", "kind", "address", "last_seen_at")),
        "api_tokens": list(patient.api_tokens.values("label", "created_at", "last_used_at")),
    }


def _sharing(patient: User) -> dict[str, Any]:
    doctors = [
        {
            "doctor": link.doctor.name_and_login,
            "since": link.created_at,
            "cover": [
                {"doctor": cover.colleague.name_and_login} | _fields(cover, "starts_at ends_at")
                for cover in Cover.objects.not_over().filter(doctor=link.doctor)
            ],
        }
        for link in patient.doctor_links.select_related("doctor")
    ]
    withdrawn = patient.withdrawals.values("doctor_name", "filed_at", "withdrawn_at", "was_signed")
    return {"doctors": doctors, "withdrawn_recordings": list(withdrawn)}


def _details(recording: Recording) -> dict[str, Any]:
    review = review_of(recording)
    analyses, links = recording.analyses.order_by("id"), recording.report_links.all()
    return _fields(recording, DETAILS) | {
        "interruption": str(recording.interruption or ""),
        "failure": str(recording.failure or ""),
        "uploaded_by": recording.uploaded_by and recording.uploaded_by.name_and_login,
        "conclusion": described_conclusion(conclusion_of(recording)),
        "notes_versions": list(recording.notes_versions.values(*NOTES.split())),
        "marks_s": list(recording.marks.values_list("at_s", flat=True)),
        "marks": [_fields(mark, "moment at_s has_ecg ecg_s") for mark in marks.placed(recording)],
        "events_raised_live": [asdict(event) for event in recording.events_raised_live],
        "analyses": list(analyses.values("id", "created_at", "model_version", "af_threshold", "findings")),
        "episodes": [episode._asdict() for episode in burden.episodes_of(recording)],
        "af_burden": burden.burdens_of(recording)._asdict(),
        "links_to_the_report": list(links.values("label", "created_at", "expires_at", "last_opened_at")),
        "review": review and _signed(review),
    }


def _signed(review: Review) -> dict[str, Any]:
    addenda = review.addenda.values("text", "finding", "doctor_name", "signed_at", "notes_version")
    return _fields(review, "finding comment doctor_name signed_at analysis_id notes_version") | {
        "addenda": list(addenda)
    }


def _summary(recording: Recording) -> list[object]:
    analysis, review, conclusion = recording.analysis, review_of(recording), conclusion_of(recording)
    findings = (
        [review.get_finding_display(), *(later.label for later in review.later_findings)] if review else []
    )
    return [
        _folder(recording),
        f"{recording.started_at:%F %T}",
        round(recording.duration_s, 1),
        conclusion.title if conclusion else recording.get_state_display(),
        round(analysis.heart_rate_bpm) if analysis and analysis.heart_rate_bpm else None,
        ", and in an addendum: ".join(findings),
        ", ".join(recording.symptom_labels),
        recording.note,
        conclusion.machine.title if conclusion and conclusion.machine else "",
        " ".join(_remarks(recording, conclusion)),
    ]


def _remarks(recording: Recording, conclusion: Conclusion | None) -> Iterator[str]:
    """Whatever would make the other columns mislead."""
    if recording.simulated:
        yield "A simulated signal."
    if not recording.start_known:
        yield "Its file gave no time, so it is dated by its upload."
    if conclusion and conclusion.is_urgent:
        yield conclusion.advice
    if conclusion and has_unanswered_live_warning(recording, conclusion):
        yield wording.WARNED_WHILE_LIVE
    if conclusion and not conclusion.is_checked:
        yield wording.NOT_CHECKED
    for change in symptoms.account_of(recording).later:
        when = f", {change.saved_at:%F %T}" if change.saved_at else ""
        yield f"{symptoms.LATER}{when}. {change.words}"


def _folder(recording: Recording) -> str:
    return f"recordings/{recording.started_at:%Y-%m-%d-%H%M%S}-{recording.id}"


def _fields(row: object, names: str) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names.split()}


def _json(data: dict[str, Any]) -> list[bytes]:
    return [json.dumps(data, cls=DjangoJSONEncoder, indent=2, ensure_ascii=False).encode()]
