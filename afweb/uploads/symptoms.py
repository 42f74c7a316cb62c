"""The symptoms that were ticked on the Upload page go to every ECG in the upload, new or not."""

from collections.abc import Collection
from uuid import UUID

from afweb.recordings import symptoms
from afweb.uploads.models import Stage, Upload


def tick(upload: Upload, ticked: Collection[str]) -> None:
    """Also for an upload that is being read already, as after a reload of the page."""
    unfinished = Upload.objects.filter(id=upload.id).exclude(stage=Stage.DONE)
    if set(ticked) != set(upload.symptoms):
        unfinished.update(symptoms=sorted(ticked))
        for recording_id in upload.outcomes.exclude(recording=None).values_list("recording", flat=True):
            symptoms.add(recording_id, upload.sender, ticked)


def pass_on(upload: Upload, recording_id: UUID) -> None:
    # Read afresh, since the upload's reader may have begun before they were ticked.
    if ticked := Upload.objects.filter(id=upload.id).values_list("symptoms", flat=True).first():
        symptoms.add(recording_id, upload.sender, ticked)
