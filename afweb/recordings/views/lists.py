"""Many recordings: a patient's overview and history, and a doctor's patients."""

from collections import Counter, defaultdict
from typing import Any

from django.core.paginator import Paginator
from django.db.models import F, OuterRef, Subquery
from django.http import HttpResponse
from django.shortcuts import render

from afweb.accounts import audit
from afweb.accounts.access import UserRequest, only
from afweb.accounts.models import Role, User
from afweb.recordings.conclusion import with_conclusions, with_standing
from afweb.recordings.display import charts
from afweb.recordings.forms import HistoryFilter
from afweb.recordings.models import Recording, RecordingQuerySet
from afweb.text.headlines import Tone
from afweb.web import search_box
from detection.findings import Rhythm

PAGE_SIZE = 25


@only(Role.PATIENT)
def overview(request: UserRequest) -> HttpResponse:
    recordings = Recording.objects.visible_to(request.user)
    context = {
        "patient": request.user,
        "live": recordings.live(),
        "latest": _for_rows(recordings)[:3],
        "trend": charts.trend(recordings),
    }
    return render(request, "recordings/overview.html", context)


@only(Role.PATIENT)
def history(request: UserRequest) -> HttpResponse:
    return render(request, "recordings/history.html", timeline(request, request.user))


def timeline(request: UserRequest, patient: User) -> dict[str, Any]:
    """What `recordings/listing.html` needs."""
    recordings = Recording.objects.visible_to(request.user).filter(patient=patient)
    form = HistoryFilter(request.GET)
    page = Paginator(_for_rows(form.narrow(recordings)), PAGE_SIZE).get_page(request.GET.get("page"))
    return {"patient": patient, "live": recordings.live(), "form": form, "page": page}


@only(Role.DOCTOR)
def patients(request: UserRequest) -> HttpResponse:
    visible = Recording.objects.visible_to(request.user)
    search = search_box.sought(request)
    newest = Recording.objects.filter(patient=OuterRef("pk"), is_partial=False)[:1]
    people = (
        User.objects.patients_visible_to(request.user)
        .filter(search_box.named(search))
        .annotate(latest_id=Subquery(newest.values("id")), latest_at=Subquery(newest.values("started_at")))
        .order_by(F("latest_at").desc(nulls_last=True), "username")
    )
    page = Paginator(people, PAGE_SIZE).get_page(request.GET.get("page"))
    # Counted for this page alone, and not for every patient.
    on_page = people.filter(id__in=[person.id for person in page])
    counts = _tallies(Recording.objects.filter(patient__in=on_page.values("id"), is_partial=False))
    shown = _for_rows(visible).filter(id__in=list(on_page.values_list("latest_id", flat=True)))
    latest = {recording.patient_id: recording for recording in shown}
    audit.note_listed(request.user, latest.keys())
    rows = [(person, latest.get(person.id), counts[person.id]) for person in page]
    live = visible.live().select_related("patient")[:PAGE_SIZE]
    context = {"page": page, "rows": rows, "live": live, "search": search}
    return render(request, "recordings/patients.html", context)


def _tallies(recordings: RecordingQuerySet) -> dict[int, Counter[str]]:
    """For each patient: `all` their recordings, and the real ones that stand as urgent or as AF."""
    counts = defaultdict[int, Counter[str]](Counter)
    rows = with_standing(recordings.order_by()).values_list(
        "patient", "simulated", F("found"), F("standing_rhythm"), F("standing_tone")
    )
    for patient_id, is_simulated, finding, rhythm, tone in rows:
        counts[patient_id]["all"] += 1
        if not is_simulated:
            counts[patient_id]["urgent"] += tone == Tone.URGENT
            counts[patient_id]["signed_af" if finding else "af"] += rhythm == Rhythm.AF
    return counts


def _for_rows(recordings: RecordingQuerySet) -> RecordingQuerySet:
    return with_conclusions(recordings).select_related("uploaded_by").prefetch_related("notes_versions")
