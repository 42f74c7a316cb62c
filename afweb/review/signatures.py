"""What the recordings app is told about signatures: see `Signatures` in its models."""

from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce

from afweb.recordings.models import Recording, RecordingQuerySet, Signature
from afweb.review.models import Addendum, Review


def review_of(recording: Recording) -> Review | None:
    return getattr(recording, "review", None)


def is_signed(recording: Recording) -> bool:
    return review_of(recording) is not None


def latest(recording: Recording) -> Signature | None:
    if (review := review_of(recording)) is None:
        return None
    with_findings: list[Review | Addendum] = [
        review,
        *(each for each in review.addenda.all() if each.finding),
    ]
    last = with_findings[-1]
    corrects = review.get_finding_display() if last.finding != review.finding else ""
    return Signature(last.finding, last.get_finding_display(), last.doctor_name, last.signed_at, corrects)


def prefetched(recordings: RecordingQuerySet) -> RecordingQuerySet:
    return recordings.select_related("review").prefetch_related("review__addenda")


def aliased(recordings: RecordingQuerySet) -> RecordingQuerySet:
    last = Addendum.objects.filter(review=OuterRef("review")).exclude(finding="").order_by("-id")[:1]
    return recordings.alias(
        found=Coalesce(Subquery(last.values("finding")), "review__finding"),
        found_at=Coalesce(Subquery(last.values("signed_at")), "review__signed_at"),
    )
