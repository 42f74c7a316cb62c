"""A patient hands one recording's report to somebody without an account, for a while."""

from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from uuid import UUID

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from afweb.accounts.access import UserRequest
from afweb.accounts.audit import Action, note_recording
from afweb.accounts.ratelimit import wrong_tokens
from afweb.recordings.models import Recording, State
from afweb.reports import contents, downloads
from afweb.reports.models import ReportLink

LINK = "a link to a report"
THROUGH_A_LINK = "a report, through a link"


class LinkForm(forms.Form):
    label = forms.CharField(
        label="Who it is for", max_length=100, required=False, help_text="Optional. Only you see this."
    )
    days = forms.TypedChoiceField(
        label="It works for", choices=[(1, "1 day"), (7, "7 days"), (30, "30 days")], coerce=int, initial=7
    )


def manage(request: UserRequest, recording_id: UUID) -> HttpResponse:
    own = Recording.objects.changeable_by(request.user).filter(state=State.DONE)
    recording = get_object_or_404(own, id=recording_id)
    form = LinkForm(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        context = {"recording": recording, "form": form, "links": recording.report_links.unexpired()}
        return render(request, "reports/links.html", context)
    lifetime = timedelta(days=form.cleaned_data["days"])
    link, secret = ReportLink.objects.issue(recording, form.cleaned_data["label"], lifetime)
    note_recording(request.user, Action.SHARED, recording, LINK)
    url = request.build_absolute_uri(reverse("shared_report", args=[secret]))
    return render(request, "reports/new_link.html", {"recording": recording, "link": link, "url": url})


@require_POST
def withdraw(request: UserRequest, recording_id: UUID, link_id: int) -> HttpResponse:
    recording = get_object_or_404(Recording.objects.changeable_by(request.user), id=recording_id)
    get_object_or_404(recording.report_links, id=link_id).delete()
    note_recording(request.user, Action.WITHDREW, recording, LINK)
    messages.success(request, "The link no longer works. A copy that was already saved cannot be taken back.")
    return redirect("report_links", recording.id)


def _for_the_holder(view: Callable[[HttpRequest, ReportLink], HttpResponse]) -> Callable[..., HttpResponse]:
    @login_not_required
    @require_safe
    @wraps(view)
    def opened(request: HttpRequest, secret: str) -> HttpResponse:
        matching = ReportLink.objects.opened_by(secret)
        if link := matching.select_related("recording__analysis", "recording__patient").first():
            matching.update(last_opened_at=timezone.now())
            response = view(request, link)
        else:
            wrong_tokens.count(wrong_tokens.LINK, request)
            response = render(request, "reports/link_ended.html", status=404)
        # The address is the key.
        response["Referrer-Policy"] = "no-referrer"
        response["X-Robots-Tag"] = "noindex, nofollow, noarchive"
        return response

    return opened


@_for_the_holder
def shared_page(request: HttpRequest, link: ReportLink) -> HttpResponse:
    note_recording(None, Action.VIEWED, link.recording, THROUGH_A_LINK)
    context = {"link": link, "report": contents.of(link.recording), "notice": contents.NOTICES}
    return render(request, "reports/shared.html", context)


@_for_the_holder
def shared_pdf(request: HttpRequest, link: ReportLink) -> HttpResponse:
    return downloads.report(link.recording, downloads.chosen_paper(request), by=None, what=THROUGH_A_LINK)
