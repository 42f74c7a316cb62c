"""What the viewer asks of the server: windows of a recording, and a doctor's decisions on it."""

from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBadRequest, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from afweb.accounts.access import UserRequest
from afweb.accounts.audit import Action, note, note_recording
from afweb.recordings.analysis.dispatch import dispatch
from afweb.recordings.display import long_summary, viewer_data
from afweb.recordings.episodes import decisions, thresholds
from afweb.recordings.forms import DecisionForm, WindowForm
from afweb.recordings.models import Analysis, Recording

ONLY_DOCTORS = "Only a doctor can do that."


def ecg(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = _viewed(request, recording_id)
    form = WindowForm(request.GET, recording.duration_s, viewer_data.LONGEST_ECG_S)
    if not form.is_valid():
        return _refusal(form.first_error)
    return JsonResponse(viewer_data.ecg(recording, *form.window_s, is_raw="raw" in request.GET))


def timeline(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = _viewed(request, recording_id)
    analysis = long_analysis(recording)
    form = WindowForm(request.GET, recording.duration_s)
    if not form.is_valid():
        return _refusal(form.first_error)
    return JsonResponse(viewer_data.timeline(analysis, *form.window_s))


@require_POST
def decide(request: UserRequest, recording_id: UUID) -> HttpResponse:
    """Answers with the parts of the page that the decision changes."""
    recording = visible_recording(request, recording_id)
    if not request.user.is_doctor:
        return _refusal(ONLY_DOCTORS, 403)
    form = DecisionForm(request.POST)
    if not form.is_valid():
        return _refusal("Name an analysis, an episode, and one of confirm, reject and undo.")
    asked = form.cleaned_data
    try:
        decisions.decide(recording, asked["analysis"], asked["episode"], request.user, form.is_confirmed)
    except decisions.RefusedError as error:
        return _refusal(str(error), 409)
    note_recording(request.user, Action.CHANGED, recording, "a decision on the recording")
    context = {"recording": recording, "long": long_summary.summary(recording, long_analysis(recording))}
    return render(request, "recordings/decided.html", context)


@require_POST
def tune(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request, recording_id)
    if not request.user.is_doctor:
        return HttpResponse(ONLY_DOCTORS, status=403)
    match change := request.POST.get("change"):
        case "reset":
            thresholds.reset(recording.patient_id)
            messages.success(
                request, "This patient is back on the standard setting. Only new decisions tune it."
            )
        case "on" | "off":
            thresholds.switch(recording.patient_id, is_on=change == "on")
            messages.success(request, f"Tuning is {change} for this patient.")
        case "again":
            return _analyse_again(request, recording)
        case _:
            return HttpResponseBadRequest("Choose one of reset, on, off and again.")
    note(request.user, Action.CHANGED, patient_id=recording.patient_id, what="the detection setting")
    return redirect(recording)


def _analyse_again(request: UserRequest, recording: Recording) -> HttpResponse:
    long_analysis(recording)
    try:
        decisions.reopen(recording)
    except decisions.RefusedError as error:
        messages.error(request, str(error))
    else:
        note_recording(request.user, Action.CHANGED, recording, "the analysis of the recording")
        dispatch(recording)
    return redirect(recording)


def visible_recording(request: UserRequest, recording_id: UUID) -> Recording:
    visible = Recording.objects.visible_to(request.user).select_related("analysis")
    return get_object_or_404(visible, id=recording_id)


def _viewed(request: UserRequest, recording_id: UUID) -> Recording:
    recording = visible_recording(request, recording_id)
    note_recording(request.user, Action.VIEWED, recording)
    return recording


def long_analysis(recording: Recording) -> Analysis:
    if recording.analysis is None or not recording.is_long:
        raise Http404
    return recording.analysis


def _refusal(cause: str, status: int = 400) -> JsonResponse:
    return JsonResponse({"error": cause}, status=status)
