"""The doctor's start page, and the way from one of its recordings to the next."""

from typing import Any
from urllib.parse import urlencode

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from afweb.accounts import audit
from afweb.accounts.access import UserRequest, only
from afweb.accounts.models import Role, User
from afweb.recordings.models import Recording
from afweb.review import second_looks, triage
from afweb.review.forms import GROUP_LABELS, InboxFilter
from afweb.review.models import Case, Preferences, Priority
from afweb.review.symptoms import account_of
from detection.findings import Urgency, worst_first

PAGE_SIZE = 25
LIVE_SHOWN = 5


@only(Role.DOCTOR)
def page(request: UserRequest) -> HttpResponse:
    form = InboxFilter(request.GET)
    patients = User.objects.patients_visible_to(request.user)
    query = _query(form, is_for_a_recording=True)
    cases = Case.objects.visible_to(request.user)
    tally = triage.tally(form.of_patient(cases))
    paginator = Paginator(form.narrow(cases), PAGE_SIZE)
    paginator.count = tally[form.value("show") or "all"]
    shown = paginator.get_page(request.GET.get("page"))
    # Fetched apart, so that sorting the cases never reads a recording.
    visible = Recording.objects.visible_to(request.user)
    recordings = (
        triage.with_causes(visible).select_related("patient", "alert").in_bulk([case.pk for case in shown])
    )
    audit.note_listed(request.user, (recording.patient_id for recording in recordings.values()))
    context = {
        "search": form.value("patient") or "",
        "show": form.value("show") or "",
        "groups": [(name, label, tally[name]) for name, label in GROUP_LABELS.items()],
        "tally": tally,
        "page": shown,
        "rows": [_row(case, recordings[case.pk]) for case in shown if case.pk in recordings],
        "query": query,
        "live": visible.live().filter(case=None).select_related("patient")[:LIVE_SHOWN],
        "has_second_looks": second_looks.waiting_for(request.user).exists(),
        "is_unreachable": not request.user.email,
        "has_patients": patients.exists(),
        "only": patients.filter(pk=form.value("of")).first() if form.value("of") else None,
        "single_keys": Preferences.of(request.user).single_keys,
    }
    return render(request, "review/inbox.html", context)


def url_after(request: UserRequest, recording: Recording) -> str:
    """Of the next recording to review, or of the inbox once there is none."""
    form = InboxFilter(request.GET)
    case = triage.next_after(recording, form.narrow(Case.objects.visible_to(request.user)), form.seen_at)
    path = reverse("recording", args=[case.pk]) if case else reverse("inbox")
    return path + _query(form, is_for_a_recording=case is not None)


def url_back(request: UserRequest) -> str:
    return reverse("inbox") + _query(InboxFilter(request.GET), is_for_a_recording=False)


def _row(case: Case, recording: Recording) -> dict[str, Any]:
    is_urgent = case.priority == Priority.URGENT
    alert = getattr(recording, "alert", None)
    events = triage.urgent_events(recording) if is_urgent else []
    if recording.analysis and not (events or recording.is_signed):
        events = [event for event in recording.analysis.result.events if event.urgency is Urgency.SOON]
    return {
        "case": case,
        "recording": recording,
        "is_urgent": is_urgent,
        "is_unopened": is_urgent and alert is not None and alert.opened_at is None,
        "worst_event": next(iter(worst_first(events)), None),
        "is_only_live": bool(events)
        and events[0].urgency is Urgency.URGENT
        and not triage.urgent_analysis(recording),
        "account": account_of(recording),
    }


def _query(form: InboxFilter, *, is_for_a_recording: bool) -> str:
    values: dict[str, Any] = {
        name: form.value(name) for name in ("show", "patient", "of") if form.value(name)
    }
    if is_for_a_recording:
        values["seen"] = timezone.now().isoformat()
    return f"?{urlencode(values)}" if values else ""
