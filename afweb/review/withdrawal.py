"""Taking back a recording that a doctor filed under the wrong patient."""

from uuid import UUID

from django.conf import settings
from django.db import transaction

from afweb.accounts import audit
from afweb.accounts.models import User
from afweb.recordings.models import Recording, RecordingQuerySet
from afweb.recordings.storage import lifecycle
from afweb.review.models import Alert, Case, Notice, NoticeKind, Review, Withdrawal


def withdrawable_by(doctor: User) -> RecordingQuerySet:
    return Recording.objects.visible_to(doctor).filter(uploaded_by=doctor).exclude(patient=doctor)


@transaction.atomic
def withdraw(doctor: User, recording_id: UUID) -> None:
    """It is somebody else's ECG, so it goes even if it is signed. The patient is told to disregard it."""
    recording = withdrawable_by(doctor).select_for_update(of=["self"]).get(id=recording_id)
    review = Review.objects.filter(recording=recording).first()
    Withdrawal.objects.create(
        patient_id=recording.patient_id,
        doctor_name=str(doctor),
        filed_at=recording.arrived_at,
        was_signed=review is not None,
        signed_words=_words_of(review) if review and settings.KEEP_SIGNED_RECORDS else "",
    )
    # Now, since a long recording's own row goes only after its samples.
    for table in (Review, Case, Alert, Notice):
        table.objects.filter(recording=recording).delete()
    Notice.objects.create(recipient_id=recording.patient_id, kind=NoticeKind.WITHDRAWN)
    audit.note_recording(doctor, audit.Action.WITHDREW, recording, "a recording filed by mistake")
    lifecycle.delete(recording)


def _words_of(review: Review) -> str:
    entries = [(review, f"Finding: {review.get_finding_display()}.\n{review.comment}".strip())]
    addenda = [(addendum, addendum.text) for addendum in review.addenda.all()]
    return "\n\n".join(
        f"{signed.doctor_name}, {signed.signed_at:%Y-%m-%d %H:%M} UTC\n{text}"
        for signed, text in (*entries, *addenda)
    )
