"""A doctor's page about one patient."""

from collections import Counter
from typing import Any

from django.contrib import messages
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from afweb.accounts import audit
from afweb.accounts.access import UserRequest
from afweb.accounts.models import User
from afweb.recordings.conclusion import with_standing
from afweb.recordings.display import charts
from afweb.recordings.episodes.burden import burdens_of
from afweb.recordings.models import Recording, RecordingQuerySet, Symptom
from afweb.recordings.views import lists
from afweb.review import risk
from afweb.review.forms import RiskForm
from afweb.review.models import Case, RiskFactors
from detection.findings import Rhythm

SYMPTOMS_FROM_LATEST = 200


def page(request: UserRequest, patient_id: int) -> HttpResponse:
    patient = get_object_or_404(User.objects.patients_visible_to(request.user), id=patient_id)
    if not request.user.is_doctor:
        return lists.history(request)
    return _render(request, patient, _risk_form(patient))


@require_POST
def risk_factors(request: UserRequest, patient_id: int) -> HttpResponse:
    others = User.objects.patients_visible_to(request.user).exclude(pk=request.user.pk)
    patient = get_object_or_404(others, id=patient_id)
    form = _risk_form(patient, request.POST)
    if not form.is_valid():
        return _render(request, patient, form, status=400)
    ticked = form.cleaned_data | {"doctor_name": str(request.user)}
    RiskFactors.objects.update_or_create(patient=patient, defaults=ticked)
    audit.note(request.user, audit.Action.CHANGED, patient_id=patient.pk, what="the risk factors")
    messages.success(request, "The risk factors are saved.")
    return redirect("patient", patient.pk)


def _render(request: UserRequest, patient: User, form: RiskForm, status: int = 200) -> HttpResponse:
    audit.note(request.user, audit.Action.VIEWED, patient_id=patient.pk, what="the history")
    recordings = Recording.objects.visible_to(request.user).filter(patient=patient)
    # A made-up signal counts only until there is a real one that it could be mistaken for.
    counted = recordings.filter(simulated=not recordings.filter(simulated=False).exists())
    age_years = _age_years(patient)
    context = lists.timeline(request, patient) | {
        "age_years": age_years,
        "age_points": None if age_years is None else risk.AGE_POINTS[risk.band_of(age_years)],
        "risk_form": form,
        "factors": form.instance,
        "score": risk.score(form.instance, age_years),
        "waiting": Case.objects.visible_to(request.user).filter(patient=patient).count(),
        "trend": charts.trend(recordings),
        "burdens": _burden_trend(counted),
        "symptoms": _symptoms(counted),
        "symptoms_from_latest": SYMPTOMS_FROM_LATEST,
    }
    return render(request, "review/patient.html", context, status=status)


def _age_years(patient: User) -> int | None:
    return risk.age_in_years(patient.birth_date, timezone.localdate()) if patient.birth_date else None


def _risk_form(patient: User, data: Any = None) -> RiskForm:
    factors = RiskFactors.objects.filter(patient=patient).first() or RiskFactors(patient=patient)
    return RiskForm(data, instance=factors, age_is_known=patient.birth_date is not None)


def _burden_trend(recordings: RecordingQuerySet) -> list[dict[str, Any]]:
    """The latest long recordings, oldest first."""
    long = recordings.with_af_burden().select_related("analysis")
    points = []
    for recording in long.prefetch_related("analysis__decisions")[: charts.TREND_POINTS]:
        machine, reviewed = burdens_of(recording)
        points.append(
            {
                "time": timezone.localtime(recording.started_at).strftime("%Y-%m-%d %H:%M:%S"),
                "machine": machine,
                "reviewed": reviewed,
            }
        )
    return points[::-1]


def _symptoms(recordings: RecordingQuerySet) -> list[tuple[str, int, int]]:
    """Each symptom, how many recordings name it, and how many of those stand as AF or possible AF."""
    named, with_af = Counter[str](), Counter[str]()
    rows = with_standing(recordings).values_list("symptoms", F("standing_rhythm"))
    for symptoms, rhythm in rows[:SYMPTOMS_FROM_LATEST]:
        named.update(symptoms)
        with_af.update(symptoms if rhythm == Rhythm.AF else [])
    return [(Symptom(name).label, count, with_af[name]) for name, count in named.most_common()]
