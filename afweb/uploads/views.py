"""The Upload page, and the JSON that static/js/uploads/ exchanges with it."""

from collections.abc import Callable
from concurrent.futures import wait
from functools import partial, wraps
from typing import Any
from uuid import UUID

from django import forms
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST

from afweb.accounts import ratelimit
from afweb.accounts.access import UserRequest, only
from afweb.accounts.models import Role, User
from afweb.recordings.conclusion import with_conclusions
from afweb.recordings.models import Recording
from afweb.text.wording import duration
from afweb.uploads import preview, reader, staging, symptoms, transfers
from afweb.uploads.forms import AnswersForm, OfferForm, SymptomsForm
from afweb.uploads.models import Outcome, Stage, Upload
from afweb.uploads.transfers import PIECE_BYTES, Offer, RefusedError
from afweb.web.error_pages import RETRY_AFTER_S
from detection.errors import EcgError

# Long enough for a strip, so that its result comes with the first reply.
WAIT_S = 2
BLOCK_BYTES = 2**18


def _in_json(view: Callable[..., dict[str, Any]]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def answer(request: UserRequest, **kwargs: Any) -> HttpResponse:
        if not (request.user.is_patient or request.user.is_doctor):
            raise PermissionDenied
        try:
            return JsonResponse(view(request, **kwargs))
        except RefusedError as error:
            headers = {"Retry-After": str(RETRY_AFTER_S)} if error.status in (429, 503) else {}
            return JsonResponse({"error": str(error)}, status=error.status, headers=headers)
        except EcgError as error:
            return JsonResponse({"error": str(error)}, status=400)
        except FileNotFoundError:
            return JsonResponse({"error": reader.EXPIRED}, status=404)

    return answer


@only(Role.PATIENT)
def page(request: UserRequest) -> HttpResponse:
    return _page(request, None)


def page_for_doctor(request: UserRequest, patient_id: int) -> HttpResponse:
    return _page(request, get_object_or_404(_patients_of(request.user), id=patient_id))


@require_POST
@_in_json
def begin(request: UserRequest) -> dict[str, Any]:
    ratelimit.UPLOADS.spend(str(request.user.pk))
    columns = [request.POST.getlist(field) for field in OfferForm.base_fields]
    if not columns[0] or len(set(map(len, columns))) > 1:
        raise RefusedError("Choose a file first.", 400)
    rows = [dict(zip(OfferForm.base_fields, row, strict=True)) for row in zip(*columns, strict=True)]
    offers = [Offer(**_checked(OfferForm(row))) for row in rows]
    doctor = request.user if request.user.is_doctor else None
    patient = _chosen_patient(request) if doctor else request.user
    upload = transfers.begin(patient, offers, request.POST.get("checksum", ""), doctor)
    is_whole = upload.stage != Stage.RECEIVING
    received_bytes = upload.sizes_bytes if is_whole else staging.received_bytes(upload.id)
    return {"id": upload.id, "received_bytes": received_bytes, "piece_bytes": PIECE_BYTES}


@require_http_methods(["PUT"])
@_in_json
def piece(request: UserRequest, upload_id: UUID, part: int, at: int) -> dict[str, Any]:
    upload = _own(request, upload_id)
    size_bytes = int(request.headers.get("Content-Length") or 0)
    if part >= len(upload.sizes_bytes) or not 0 < size_bytes <= min(
        PIECE_BYTES, upload.sizes_bytes[part] - at
    ):
        raise RefusedError("This piece does not fit the file. Choose the file again.", 400)
    if upload.stage != Stage.RECEIVING:
        return {"received_bytes": upload.sizes_bytes[part]}
    # A piece past the end would leave a hole. The reply says where to go on from.
    if at <= staging.received_bytes(upload.id)[part]:
        transfers.require_disk_space(size_bytes)
        staging.write(upload.id, part, at, iter(partial(request.read, BLOCK_BYTES), b""))
        Upload.objects.filter(id=upload.id).update(active_at=timezone.now())
    return {"received_bytes": staging.received_bytes(upload.id)[part]}


@require_POST
@_in_json
def read(request: UserRequest, upload_id: UUID) -> dict[str, Any]:
    upload = _own(request, upload_id)
    answers = _checked(AnswersForm(request.POST))
    symptoms.tick(upload, _checked(SymptomsForm(request.POST))["symptoms"])
    if upload.stage in (Stage.RECEIVING, Stage.ASKING):
        if staging.received_bytes(upload.id) != upload.sizes_bytes:
            raise RefusedError("Part of this file has not arrived. Choose it again to go on.", 409)
        Upload.objects.filter(id=upload.id, stage=upload.stage).update(
            stage=Stage.READING,
            rate_hz=answers["rate"],
            unit=answers["unit"],
            lead=answers["lead"],
            time_zone=timezone.get_current_timezone_name(),
        )
    wait([reader.start(upload)], WAIT_S)
    return _status(request, upload_id)


@require_http_methods(["GET", "DELETE"])
@_in_json
def status(request: UserRequest, upload_id: UUID) -> dict[str, Any]:
    if request.method == "DELETE":
        transfers.drop(_own(request, upload_id))
        return {}
    return _status(request, upload_id)


@_in_json
def preview_at_rate(request: UserRequest, upload_id: UUID) -> dict[str, Any]:
    upload = _own(request, upload_id)
    if (rate_hz := _checked(AnswersForm(request.GET))["rate"]) is None:
        raise RefusedError("Give the sampling rate.", 400)
    shown = preview.at_rate(upload.id, rate_hz)
    return shown | {"length": duration(shown["duration_s"])}


def _page(request: UserRequest, patient: User | None) -> HttpResponse:
    context = {
        "form": AnswersForm(),
        "felt": SymptomsForm(is_for_doctor=patient is not None)["symptoms"],
        "limit_gb": settings.MAX_UPLOAD_BYTES // 2**30,
        "patient": patient,
    }
    return render(request, "uploads/page.html", context)


def _patients_of(doctor: User) -> QuerySet[User]:
    return User.objects.patients_visible_to(doctor).exclude(pk=doctor.pk)


def _chosen_patient(request: UserRequest) -> User:
    try:
        chosen: User = forms.ModelChoiceField(_patients_of(request.user)).clean(request.POST.get("patient"))
    except forms.ValidationError:
        raise RefusedError("This patient does not share with you. Choose one under Patients.", 404) from None
    return chosen


def _own(request: UserRequest, upload_id: UUID) -> Upload:
    return get_object_or_404(Upload.objects.made_by(request.user), id=upload_id)


def _checked(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        raise RefusedError(
            " ".join(f"{field.label}: {field.errors[0]}" for field in form if field.errors), 400
        )
    return form.cleaned_data


def _status(request: UserRequest, upload_id: UUID) -> dict[str, Any]:
    """With the outcomes whose id is past `after`. The stage is read first, so `done` never lacks one."""
    upload = _own(request, upload_id)
    after = forms.IntegerField(min_value=0, max_value=2**62)
    try:
        outcomes = list(upload.outcomes.filter(id__gt=after.clean(request.GET.get("after", 0))))
    except forms.ValidationError:
        raise RefusedError("`after` must be a whole number.", 400) from None
    visible = with_conclusions(Recording.objects.visible_to(request.user))
    recordings = visible.in_bulk([outcome.recording_id for outcome in outcomes if outcome.recording_id])
    lines = [_line(request.user, outcome, recordings.get(outcome.recording_id)) for outcome in outcomes]
    return {"stage": upload.stage, "stored_share": upload.stored_share, "outcomes": lines}


def _line(viewer: User, outcome: Outcome, recording: Recording | None) -> dict[str, Any]:
    also_under = _others_with(viewer, recording) if recording and viewer.is_doctor else []
    context = {"outcome": outcome, "recording": recording, "also_under": also_under, "viewer": viewer}
    return {
        "id": outcome.id,
        "html": render_to_string("uploads/outcome.html", context),
        "url": recording and recording.get_absolute_url(),
        "is_new": outcome.is_new,
        "has_warning": bool(also_under),
        "is_pending": bool(recording and not recording.is_settled),
        "lead": recording and recording.lead,
        "leads": outcome.leads,
    }


def _others_with(doctor: User, recording: Recording) -> list[Recording]:
    """One ECG under two patients is under the wrong one at least once."""
    same = Recording.objects.visible_to(doctor).filter(upload_digest=recording.upload_digest)
    return list(
        same.exclude(upload_digest="").exclude(patient=recording.patient_id).select_related("patient")
    )
