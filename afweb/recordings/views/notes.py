"""Saving the answer to "How did you feel?"."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from afweb.accounts.access import UserRequest
from afweb.recordings import symptoms
from afweb.recordings.forms import NotesForm
from afweb.recordings.models import EMERGENCY_SYMPTOMS, Recording
from afweb.text import wording


@require_POST
def save(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = get_object_or_404(Recording.objects.changeable_by(request.user), id=recording_id)
    form = NotesForm(request.POST)
    if EMERGENCY_SYMPTOMS.intersection(request.POST.getlist("symptoms")):
        # Even if the form is refused.
        messages.error(request, wording.EMERGENCY_ADVICE, extra_tags="emergency")
    elif form.is_valid():
        messages.success(request, "Your notes are saved.")
    if not form.is_valid():
        context = {"recording": recording, "notes_form": form}
        return render(request, "recordings/notes.html", context, status=400)
    symptoms.replace(recording.id, request.user, **form.cleaned_data)
    return redirect(recording)
