"""The routes under /api/v1. Scripts rely on them: add to them, and change nothing."""

from collections.abc import Callable
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any, cast
from uuid import UUID
from zoneinfo import ZoneInfo

from django.core.files.uploadedfile import TemporaryUploadedFile
from django.core.files.uploadhandler import TemporaryFileUploadHandler
from django.db.models import prefetch_related_objects
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from ninja import File, Form, NinjaAPI, Query, Status, UploadedFile
from ninja.decorators import decorate_view
from ninja.errors import HttpError
from ninja.security import HttpBearer

from afweb.accounts import audit, ratelimit
from afweb.accounts.models import User
from afweb.accounts.ratelimit import wrong_tokens
from afweb.api import errors, fhir, samples, schemas, uploads
from afweb.api.models import Token
from afweb.api.schemas import Error, described
from afweb.recordings.conclusion import with_conclusions
from afweb.recordings.models import Recording, RecordingQuerySet, State
from afweb.reports import downloads
from afweb.runtime.limits import MAX_API_UPLOAD_BYTES


class TokenRequest(HttpRequest):
    auth: User


class BearerToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if (user := Token.objects.user_of(token)) is None:
            wrong_tokens.count(wrong_tokens.API, request)
        return user


api = NinjaAPI(
    title="afweb API",
    version="1",
    description="Upload ECGs, and fetch results, samples, reports and FHIR. A token sees what its owner "
    f"sees. An upload can be up to {MAX_API_UPLOAD_BYTES // 2**20} MB.",
    urls_namespace="api",
    auth=BearerToken(),
    docs_url=None,
)
for kind in errors.HANDLED:
    api.add_exception_handler(kind, errors.answer)


def _failures(*statuses: int) -> dict[int, Any]:
    return dict.fromkeys((401, *statuses, 429, 503), Error)


def _file_of(media_type: str) -> dict[str, Any]:
    return {"responses": {200: {"content": {media_type: {"schema": {"type": "string", "format": "binary"}}}}}}


def _with_files_on_disk(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Readers take a path, and Django would keep a small file in memory."""

    def prepared(request: HttpRequest) -> HttpResponse:
        request.upload_handlers = [TemporaryFileUploadHandler(request)]
        return view(request)

    return prepared


@api.post(
    "/recordings",
    response={201: schemas.Uploaded, 200: schemas.Uploaded} | _failures(400, 403, 404, 413, 422),
    operation_id="upload",
    summary="Upload an ECG",
    url_name="recordings",
)
@decorate_view(_with_files_on_disk)
def upload(
    request: TokenRequest, file: File[list[UploadedFile]], options: Form[schemas.UploadOptions]
) -> Any:
    """A strip is analysed before the reply; a recording past two minutes is `pending` until it is.

    Send a WFDB header and its signal file as two `file` parts. 200 means that the patient had it already.
    """
    ratelimit.UPLOADS.spend(str(request.auth.pk))
    outcome = uploads.add_all(
        [(each.name or "", Path(cast(TemporaryUploadedFile, each).temporary_file_path())) for each in file],
        patient=_patient_for_upload(request.auth, options.patient),
        caller=request.auth,
        zone=_zone(options.time_zone),
        rate_hz=_rate_hz(options.rate),
        unit=options.unit,
        lead=options.lead,
    )
    found = _visible(request).in_bulk(outcome.is_new)
    added = [described(found[key]) | {"is_new": new} for key, new in outcome.is_new.items() if key in found]
    if not added:
        raise HttpError(422, " ".join(dict.fromkeys(outcome.errors)) or "This file holds no recording.")
    first = max(added, key=lambda each: each["is_new"])
    return Status(201 if first["is_new"] else 200, first | {"recordings": added, "errors": outcome.errors})


@api.get(
    "/recordings",
    response={200: schemas.Page} | _failures(400),
    operation_id="list",
    summary="List recordings, newest first",
    url_name="recordings",
)
def recordings(request: TokenRequest, paging: Query[schemas.Paging]) -> Any:
    matching = _visible(request).order_by("-started_at", "-arrived_at", "id")
    if paging.patient:
        matching = matching.filter(patient__in=_patients_named(request.auth, paging.patient))
    count = matching.count()
    offset = min(paging.offset, count)
    page = list(matching[offset : offset + min(paging.limit, schemas.MAX_PAGE_ITEMS)])
    prefetch_related_objects([each for each in page if each.notes_version], "notes_versions")
    for patient_id in {recording.patient_id for recording in page}:
        audit.note(request.auth, audit.Action.VIEWED, patient_id=patient_id, what="the list of recordings")
    return {"items": list(map(described, page)), "count": count}


@api.get(
    "/recordings/{recording_id}",
    response={200: schemas.RecordingOut} | _failures(404),
    operation_id="get",
    summary="Get a recording and its result",
)
def recording(request: TokenRequest, recording_id: str) -> Any:
    found = _recording(request, recording_id)
    audit.note_recording(request.auth, audit.Action.VIEWED, found)
    return described(found)


@api.get(
    "/recordings/{recording_id}/samples",
    response={200: schemas.Samples} | _failures(400, 404),
    operation_id="samples",
    summary="Get the samples as they were received",
)
def recording_samples(
    request: TokenRequest, recording_id: str, window: Query[schemas.Window]
) -> HttpResponseBase:
    """The window is cut to what the recording holds."""
    found = _recording(request, recording_id)
    if window.end_s is not None and window.end_s < window.start_s:
        raise HttpError(400, "end_s must not come before start_s.")
    audit.note_recording(request.auth, audit.Action.EXPORTED, found, "the samples")
    return samples.response(found, window.start_s, window.end_s)


@api.get(
    "/recordings/{recording_id}/report.pdf",
    response={200: None} | _failures(400, 404, 409),
    openapi_extra=_file_of("application/pdf"),
    operation_id="report",
    summary="Get the PDF report",
)
def recording_report(
    request: TokenRequest, recording_id: str, printing: Query[schemas.Printing]
) -> HttpResponse:
    found = _done(request, recording_id)
    with timezone.override(_zone(printing.time_zone)):
        return downloads.report(found, printing.paper, by=request.auth)


@api.get(
    "/recordings/{recording_id}/fhir",
    response={200: None} | _failures(404, 409),
    openapi_extra=_file_of(fhir.MEDIA_TYPE),
    operation_id="fhir",
    summary="Get a FHIR R4 Bundle",
)
def recording_fhir(request: TokenRequest, recording_id: str) -> HttpResponse:
    """Of a long recording, its figures and the 30 seconds that best show its result."""
    return fhir.download(_done(request, recording_id), by=request.auth)


def _visible(request: TokenRequest) -> RecordingQuerySet:
    visible = Recording.objects.visible_to(request.auth)
    return with_conclusions(visible).select_related("patient", "live_episodes")


def _recording(request: TokenRequest, recording_id: str) -> Recording:
    try:
        return get_object_or_404(_visible(request), id=UUID(recording_id))
    except ValueError:
        raise Http404 from None


def _done(request: TokenRequest, recording_id: str) -> Recording:
    found = _recording(request, recording_id)
    if found.state == State.FAILED:
        raise HttpError(409, f"This recording could not be analysed. {found.failure}")
    if found.state != State.DONE:
        raise HttpError(409, "This recording has no result yet. Ask again once its state is done.")
    return found


def _patients_named(caller: User, login: str) -> list[User]:
    # PostgreSQL would fail on a NUL.
    if not login.isprintable():
        return []
    return list(User.objects.patients_visible_to(caller).filter(username=login.lower()))


def _patient_for_upload(caller: User, login: str) -> User:
    if not (caller.is_patient or caller.is_doctor):
        raise HttpError(403, "An admin's token cannot upload. Use a patient's, or their doctor's.")
    if caller.is_doctor and not login:
        raise HttpError(400, "Say whose recording this is: send their login as the field named patient.")
    for patient in _patients_named(caller, login or caller.username):
        return patient
    raise HttpError(404, "There is no such patient, or they do not share with you.")


def _rate_hz(written: str) -> float | None:
    """Forms send an empty field for a missing one."""
    try:
        return float(written) if written else None
    except ValueError:
        raise HttpError(400, "The sampling rate must be a number, in samples a second (Hz).") from None


def _zone(name: str) -> tzinfo:
    try:
        return ZoneInfo(name) if name else UTC
    except (KeyError, ValueError, OSError):
        raise HttpError(400, "time_zone must be the name of a zone, such as Europe/Oslo.") from None
