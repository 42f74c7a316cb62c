"""One recording: showing it and deleting it."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from afweb.accounts.access import UserRequest
from afweb.accounts.audit import Action, note_listed, note_recording
from afweb.recordings import marks
from afweb.recordings.analysis import reanalysis
from afweb.recordings.announcements import opened
from afweb.recordings.conclusion import conclusion_of, with_conclusions
from afweb.recordings.display import charts, events, long_summary, traces, viewer_data
from afweb.recordings.forms import NotesForm
from afweb.recordings.models import Recording
from afweb.recordings.storage import lifecycle
from afweb.text import wording
from afweb.text.headlines import headline
from detection.exports import EXPORTS
from detection.findings import Event

MOST_EARLIER = 30
PAGE = "recordings/detail.html"


def detail(request: UserRequest, recording_id: UUID, template: str = PAGE) -> HttpResponse:
    visible = Recording.objects.visible_to(request.user).select_related("analysis", "patient")
    recording = get_object_or_404(with_conclusions(visible), id=recording_id)
    note_recording(request.user, Action.VIEWED, recording)
    # Not for a body, which a tab that nobody is looking at may fetch.
    if template == PAGE:
        opened.send(Recording, recording=recording, viewer=request.user)
    from_s = _chosen_start_s(request, recording)
    conclusion = conclusion_of(recording) if recording.is_settled else None
    found = conclusion.events if conclusion else []
    placed = marks.placed(recording) if recording.is_settled else []
    marks_s = [mark.ecg_s for mark in placed if mark.ecg_s is not None]
    other_verdict = reanalysis.other_verdict(recording)
    context = {
        "recording": recording,
        "marks": placed,
        "has_mark_without_ecg": len(marks_s) < len(placed),
        "no_ecg_at_mark": wording.NO_ECG_AT_MARK,
        "is_browsing": from_s is not None,
        "is_own": recording.patient == request.user,
        "explanation": charts.explain(recording.analysis) if recording.analysis else None,
        "conclusion": conclusion,
        "listed_events": (
            events.worst_of_each_kind(found) if recording.is_long else list(map(events.described, found))
        ),
        "judged_s": events.judged_part_s(recording),
        **_ecg_context(request, recording, found, marks_s, from_s),
        "notes_form": NotesForm(
            initial={
                "symptoms": recording.symptoms,
                "note": recording.note,
                "shown_version": recording.notes_version,
            }
        ),
        "other_verdict": other_verdict,
        "other_headline": other_verdict and headline(other_verdict.result),
        "exports": EXPORTS,
        "notice": wording.NOTICE,
        "rates_leave_out_events": wording.RATES_LEAVE_OUT_EVENTS,
        "not_checked": wording.NOT_CHECKED,
    }
    return render(request, template, context)


def thumbnail(request: UserRequest, recording_id: UUID) -> HttpResponse:
    visible = Recording.objects.visible_to(request.user).select_related("analysis")
    recording = get_object_or_404(visible, id=recording_id)
    note_listed(request.user, [recording.patient_id])
    context = {"path": traces.thumbnail_path(recording)}
    return render(request, "recordings/thumbnail.svg", context, content_type="image/svg+xml")


def delete(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = get_object_or_404(Recording.objects.changeable_by(request.user), id=recording_id)
    if request.method != "POST":
        return render(request, "recordings/delete.html", {"recording": recording})
    try:
        lifecycle.delete(recording)
    except lifecycle.KeptError as error:
        messages.error(request, str(error))
        return redirect(recording)
    note_recording(request.user, Action.DELETED, recording)
    messages.success(request, "The recording is deleted.")
    return redirect("history")


def _ecg_context(
    request: UserRequest, recording: Recording, found: list[Event], marks_s: list[float], from_s: int | None
) -> dict[str, Any]:
    """A patient's strip is drawn whole. A doctor, and anyone with a long recording, gets the viewer."""
    if not (recording.is_settled and recording.sample_count):
        return {}
    analysis = recording.analysis
    drawn = {
        "marks_s": marks_s,
        "events": [events.described(event) for event in found],
        "judged_s": events.judged_part_s(recording),
    }
    long = long_summary.summary(recording, analysis) if analysis and recording.is_long else None
    if not (long or request.user.is_doctor):
        return {"strip": traces.strip(recording, from_s) | drawn}
    earlier = Recording.objects.visible_to(request.user).filter(
        patient=recording.patient, started_at__lt=recording.started_at, analysis__isnull=False
    )
    unreadable = viewer_data.unreadable(analysis) if analysis and long and request.user.is_doctor else []
    return {
        "long": long,
        "viewer": viewer_data.facts(recording, found, from_s) | drawn | {"unreadable": unreadable},
        "earlier": with_conclusions(earlier)[: MOST_EARLIER if request.user.is_doctor else 0],
    }


def _chosen_start_s(request: UserRequest, recording: Recording) -> int | None:
    try:
        return max(min(int(request.GET["from"]), int(recording.duration_s) - 1), 0)
    except (KeyError, ValueError):
        return None
