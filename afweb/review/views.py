"""What a doctor does to one recording, and each person's preferences."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ObjectDoesNotExist, PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from afweb.accounts.access import UserRequest, only
from afweb.accounts.models import Role
from afweb.recordings.models import Recording
from afweb.review import inbox, notices, signing, withdrawal
from afweb.review.forms import AddendumForm, PreferencesForm, ShownForm, SignForm
from afweb.review.models import Addendum, Preferences, Review

SIGNED_FIRST = "{} signed this recording first. Your finding and comment are kept, as an addendum."
OVERRULES = " Yours differs, and as the latest it is the one that reports now give. Read theirs below."
OUTDATED = "This recording was sent for analysis again after you opened it. Look at its new result first."
NOTES_CHANGED = "The patient's symptoms or note changed after you opened this. Read them, then sign again."


@require_POST
def sign(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = _reviewable(request, recording_id)
    if not (recording.is_settled or recording.analysis_id):
        messages.error(request, "This recording is not finished, so it cannot be signed yet.")
        return redirect(recording)
    form = SignForm(request.POST)
    if not form.is_valid():
        return _not_signed(request, recording, form, status=400)
    onward = inbox.url_after(request, recording) if "next" in request.POST else _here(request, recording)
    try:
        if not recording.is_settled:
            raise signing.OutdatedError
        finding, comment, analysis = (form.cleaned_data[name] for name in ("finding", "comment", "analysis"))
        signed = signing.sign(request.user, recording.id, finding, comment, analysis, form.shown)
    except (signing.OutdatedError, signing.NotesChangedError) as error:
        form.add_error(None, _cause(error))
        return _not_signed(request, recording, form, status=409)
    except ObjectDoesNotExist:
        raise Http404 from None
    if isinstance(signed, Addendum):
        differs = signed.finding != signed.review.finding
        messages.warning(request, SIGNED_FIRST.format(signed.review.doctor_name) + OVERRULES * differs)
        return redirect(_here(request, recording))
    # The next page can be another patient's, and must not seem to carry this one's finding.
    messages.success(request, f"Your review for {recording.patient} is signed.")
    return redirect(onward)


@require_POST
def addendum(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = _reviewable(request, recording_id)
    get_object_or_404(Review, recording=recording)
    form = AddendumForm(request.POST, needs_finding=bool(request.POST.get("second_opinion")))
    if not form.is_valid():
        return _not_signed(request, recording, form, status=400)
    try:
        finding, text = form.cleaned_data["finding"], form.cleaned_data["text"]
        signing.add_addendum(request.user, recording.id, finding, text, form.shown)
    except (signing.OutdatedError, signing.NotesChangedError) as error:
        form.add_error(None, _cause(error))
        return _not_signed(request, recording, form, status=409)
    except ObjectDoesNotExist:
        raise Http404 from None
    messages.success(request, "Your addendum is signed.")
    return redirect(_here(request, recording))


def skip(request: UserRequest, recording_id: UUID) -> HttpResponse:
    return redirect(inbox.url_after(request, _reviewable(request, recording_id)))


def withdraw(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = get_object_or_404(withdrawal.withdrawable_by(request.user), id=recording_id)
    if request.method != "POST":
        context = {"recording": recording, "keeps_signed": settings.KEEP_SIGNED_RECORDS}
        return render(request, "review/withdraw.html", context)
    try:
        withdrawal.withdraw(request.user, recording.id)
    except ObjectDoesNotExist:
        raise Http404 from None
    messages.success(request, "The recording is withdrawn. You can now upload it for the right patient.")
    return redirect("patient", recording.patient_id)


def notice_preferences(request: UserRequest) -> HttpResponse:
    if request.user.role not in notices.KINDS_FOR:
        raise PermissionDenied
    form = PreferencesForm(request.POST if request.method == "POST" else None, request.user)
    if form.is_valid():
        form.save()
        messages.success(request, "Your choices are saved.")
        return redirect("notices")
    return render(request, "review/notices.html", {"form": form})


@require_POST
@only(Role.DOCTOR)
def single_keys(request: UserRequest) -> HttpResponse:
    Preferences.objects.update_or_create(user=request.user, defaults={"single_keys": "on" in request.POST})
    return redirect("inbox")


def _reviewable(request: UserRequest, recording_id: UUID) -> Recording:
    recording = get_object_or_404(Recording.objects.visible_to(request.user), id=recording_id)
    if not request.user.is_doctor:
        raise PermissionDenied
    return recording


def _cause(error: Exception) -> str:
    return NOTES_CHANGED if isinstance(error, signing.NotesChangedError) else OUTDATED


def _not_signed(request: UserRequest, recording: Recording, form: ShownForm, status: int) -> HttpResponse:
    context = {
        # Read afresh, so that it shows whatever stopped the signature.
        "recording": _reviewable(request, recording.id),
        "sign_form" if isinstance(form, SignForm) else "addendum_form": form,
        "refusals": form.non_field_errors(),
    }
    return render(request, "review/correct.html", context, status=status)


def _here(request: UserRequest, recording: Recording) -> str:
    return f"{recording.get_absolute_url()}?{request.GET.urlencode()}".rstrip("?")
