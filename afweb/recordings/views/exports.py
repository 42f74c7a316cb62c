"""A recording as a file to download, made as it is sent."""

from collections.abc import AsyncIterator, Iterator
from datetime import tzinfo
from uuid import UUID

from asgiref.sync import sync_to_async
from django.http import Http404, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.http import content_disposition_header

from afweb.accounts.access import UserRequest
from afweb.accounts.audit import Action, note
from afweb.recordings.models import Recording
from afweb.recordings.storage import samples
from detection.exports import EXPORTS
from detection.formats.reading import DeviceVerdict


def download(request: UserRequest, recording_id: UUID, kind: str) -> StreamingHttpResponse:
    with_samples = Recording.objects.visible_to(request.user).filter(sample_count__gt=0)
    recording = get_object_or_404(with_samples, id=recording_id)
    if kind not in EXPORTS:
        raise Http404
    note(
        request.user,
        Action.EXPORTED,
        patient_id=recording.patient_id,
        recording_id=recording.id,
        what="a recording",
    )
    export, started_at = EXPORTS[kind], timezone.localtime(recording.started_at)
    name = f"ecg-{'' if recording.start_known else 'uploaded-'}{started_at:%Y-%m-%d-%H%M%S}{export.suffix}"
    return StreamingHttpResponse(
        off_the_loop(pieces(recording, kind, timezone.get_current_timezone())),
        content_type=export.content_type,
        headers={"Content-Disposition": str(content_disposition_header(True, name))},
    )


def pieces(recording: Recording, kind: str, zone: tzinfo) -> Iterator[bytes]:
    """With all that an upload of the file needs to stand as this recording does."""
    return EXPORTS[kind].write(
        samples.trace(recording),
        recording.started_at.astimezone(zone) if recording.start_known else None,
        simulated=recording.simulated,
        device_verdict=DeviceVerdict(recording.device_verdict) if recording.device_verdict else None,
    )


async def off_the_loop(blocks: Iterator[bytes]) -> AsyncIterator[bytes]:
    """Django would gather a plain iterator in memory before sending any of it."""
    while (block := await sync_to_async(lambda: next(blocks, None))()) is not None:
        if block:
            yield block
