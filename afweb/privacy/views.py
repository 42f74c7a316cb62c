"""A patient takes their data away, or has it deleted."""

from allauth.account.forms import ReauthenticateForm
from django.contrib import messages
from django.contrib.auth import logout
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_GET

from afweb.accounts import audit
from afweb.accounts.access import UserRequest, only
from afweb.accounts.models import Action, Role
from afweb.privacy import archive, erasure, zip_stream
from afweb.recordings.models import Recording
from afweb.web.streaming import off_the_loop


@require_GET
@only(Role.PATIENT)
def download_everything(request: UserRequest) -> StreamingHttpResponse:
    audit.note_about(request.user, request.user, Action.EXPORTED, "everything")
    return StreamingHttpResponse(
        off_the_loop(zip_stream.zipped(archive.members(request.user))),
        content_type="application/zip",
        headers={"Content-Disposition": f'attachment; filename="afweb-{timezone.localdate()}.zip"'},
    )


@sensitive_post_parameters("password")
@only(Role.PATIENT)
def delete_account(request: UserRequest) -> HttpResponse:
    patient = request.user
    form = ReauthenticateForm(request.POST or None, user=patient)
    kept_count = erasure.kept_count(patient)
    if not form.is_valid():
        recording_count = Recording.objects.visible_to(patient).count()
        context = {"form": form, "kept_count": kept_count, "recording_count": recording_count}
        return render(request, "privacy/delete.html", context)
    erasure.erase(patient)
    logout(request)
    but = ", but for the signed records that this clinic must keep" if kept_count else ""
    messages.success(request, f"Your account and its data are deleted{but}.")
    return redirect("home")
