"""A report as a response."""

from uuid import UUID

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.http import content_disposition_header

from afweb.accounts.access import UserRequest
from afweb.accounts.audit import Action, note_recording
from afweb.accounts.models import User
from afweb.recordings.models import Recording, State
from afweb.reports import pdf
from afweb.reports.pdf import PaperSize


def download(request: UserRequest, recording_id: UUID) -> HttpResponse:
    done = Recording.objects.visible_to(request.user).filter(state=State.DONE)
    return report(get_object_or_404(done, id=recording_id), chosen_paper(request), by=request.user)


def chosen_paper(request: HttpRequest) -> PaperSize:
    try:
        return PaperSize(request.GET.get("paper", PaperSize.A4))
    except ValueError:
        raise BadRequest("The paper must be a4 or letter.") from None


def report(
    recording: Recording, paper: PaperSize, *, by: User | None, what: str = "a report"
) -> HttpResponse:
    note_recording(by, Action.EXPORTED, recording, what)
    name = f"ecg-report-{timezone.localtime(recording.started_at):%Y-%m-%d-%H%M%S}.pdf"
    return HttpResponse(
        pdf.write(recording, paper),
        content_type="application/pdf",
        headers={"Content-Disposition": str(content_disposition_header(False, name))},
    )
