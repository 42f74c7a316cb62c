"""The admin's switch, and the doctor's curve."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBadRequest, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_GET, require_POST

from afweb.accounts.access import UserRequest, only
from afweb.accounts.audit import Action, note_recording
from afweb.accounts.models import Role
from afweb.onset import scoring, switch
from afweb.onset.curve import curve
from afweb.recordings.views.viewer import long_analysis, visible_recording


@require_POST
@only(Role.ADMIN)
def turn(request: UserRequest) -> HttpResponse:
    if (change := request.POST.get("change")) not in ("on", "off"):
        return HttpResponseBadRequest("Choose one of on and off.")
    switch.turn(request.user, on=change == "on")
    messages.success(request, f"Onset risk is {change} for every doctor.")
    return redirect("system")


@require_GET
@only(Role.DOCTOR)
def risks(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request, recording_id)
    if not switch.is_on():
        return JsonResponse({"error": "Onset risk is off. An admin can turn it on."}, status=403)
    analysis = long_analysis(recording)
    # Patients read their own trail, so it is noted as any other look at the recording.
    note_recording(request.user, Action.VIEWED, recording)
    try:
        return JsonResponse(curve(scoring.scores_of(recording, analysis)))
    except scoring.UnscoredError as error:
        return JsonResponse({"unscored": f"There is no curve: {error}"})
