"""A recording as a file to download, made as it is sent."""

from uuid import UUID

from django.http import Http404, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.http import content_disposition_header

from afweb.accounts.access import UserRequest
from afweb.accounts.audit import Action, note_recording
from afweb.recordings.display.exported_files import pieces
from afweb.recordings.models import Recording
from afweb.web.streaming import off_the_loop
from detection.exports import EXPORTS


def download(request: UserRequest, recording_id: UUID, kind: str) -> StreamingHttpResponse:
    with_samples = Recording.objects.visible_to(request.user).filter(sample_count__gt=0)
    recording = get_object_or_404(with_samples, id=recording_id)
    if kind not in EXPORTS:
        raise Http404
    note_recording(request.user, Action.EXPORTED, recording)
    export, started_at = EXPORTS[kind], timezone.localtime(recording.started_at)
    name = f"ecg-{'' if recording.start_known else 'uploaded-'}{started_at:%Y-%m-%d-%H%M%S}{export.suffix}"
    return StreamingHttpResponse(
        off_the_loop(pieces(recording, kind, timezone.get_current_timezone())),
        content_type=export.content_type,
        headers={"Content-Disposition": str(content_disposition_header(True, name))},
    )
