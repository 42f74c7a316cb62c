"""What a recording stands as now: the latest signed finding, else the machine's result.

Every headline, row, filter, trend and report asks here. The rule is written twice, for one recording and as
SQL, and tests hold the two together. The review app lies above this one, so its rows are reached through the
relations that it adds to `Recording`.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.apps import apps
from django.db.models import Case, F, OuterRef, Prefetch, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce

from afweb import wording
from afweb.headlines import Headline, Tone, headline
from afweb.recordings.models import Analysis, Recording, RecordingQuerySet
from detection.findings import Rhythm, Urgency

# Values of `review.models.Finding`. One that is not listed looks like the verdict that agrees with it.
FINDING_TONES = {
    "ventricular_fibrillation": Tone.URGENT,
    "wide_tachycardia": Tone.URGENT,
    "pause_or_block": Tone.URGENT,
    "flutter": Tone.AF,
}


@dataclass(frozen=True)
class Signature:
    """The last review or addendum that gave a finding."""

    # A value of `review.models.Finding`, and its words.
    finding: str
    label: str
    doctor_name: str
    signed_at: datetime
    # The words of the first finding, if this one differs from it.
    corrects: str


@dataclass(frozen=True, kw_only=True)
class Conclusion(Headline):
    signature: Signature | None = None
    # What the recording's own analysis says, whether or not that leads.
    machine: Headline | None = None
    # A later analysis that is urgent, and that no signed finding has answered. It leads until one does.
    urgent_second_opinion: Analysis | None = None

    @property
    def is_doctors(self) -> bool:
        """Whether the title is a doctor's finding."""
        return self.signature is not None and self.urgent_second_opinion is None


def conclusion_of(recording: Recording) -> Conclusion | None:
    """None while it has neither a result nor a signature. Makes no query after `with_conclusions`."""
    machine = headline(recording.analysis.findings) if recording.analysis else None
    signature = _signature(recording)
    if later := _urgent_second_opinion(recording, signature):
        urgent = headline(later.findings)
        if signature:
            preface = wording.URGENT_SINCE_SIGNING.format(finding=signature.label)
        else:
            preface = wording.URGENT_SINCE_RULING.format(title=machine.title) if machine else ""
        leading = replace(urgent, advice=f"{preface} {urgent.advice}".strip())
    elif signature:
        leading = _signed_headline(signature, machine)
    elif machine:
        leading = machine
    else:
        return None
    return Conclusion(**vars(leading), signature=signature, machine=machine, urgent_second_opinion=later)


def with_conclusions(recordings: RecordingQuerySet) -> RecordingQuerySet:
    """Fetches all that `conclusion_of` reads, in two more queries however many rows there are."""
    urgent = Prefetch("analyses", _urgent_analyses(), to_attr="urgent_analyses")
    return recordings.select_related("analysis", "review").prefetch_related("review__addenda", urgent)


def with_standing(recordings: RecordingQuerySet) -> RecordingQuerySet:
    """Lets a query filter or count by `standing_rhythm` and `standing_tone`, the conclusion's own two."""
    addenda = apps.get_model("review", "Addendum").objects.filter(review=OuterRef("review"))
    last = addenda.exclude(finding="").order_by("-id")[:1]
    later = _urgent_analyses().filter(recording=OuterRef("pk"), id__gt=Coalesce(OuterRef("analysis_id"), 0))
    is_urgent = Q(analysis__urgency=Urgency.URGENT)
    is_raised = (
        Q(raised_at__isnull=False) & ~is_urgent & (Q(review__isnull=True) | Q(raised_at__gt=F("found_at")))
    )
    return recordings.alias(
        found=Coalesce(Subquery(last.values("finding")), "review__finding"),
        found_at=Coalesce(Subquery(last.values("signed_at")), "review__signed_at"),
        raised_at=Subquery(later.values("created_at")[:1]),
    ).alias(
        standing_rhythm=Case(
            When(is_raised, then=Subquery(later.values("rhythm")[:1])),
            When(review__isnull=True, then="analysis__rhythm"),
            When(found__in=list(Rhythm), then="found"),
            default=Value(Rhythm.OTHER.value),
        ),
        standing_tone=Case(
            When(is_raised, then=Value(Tone.URGENT.value)),
            When(is_urgent & (Q(review__isnull=True) | Q(found=Rhythm.OTHER)), then=Value(Tone.URGENT.value)),
            *(When(found=finding, then=Value(tone.value)) for finding, tone in FINDING_TONES.items()),
            default="standing_rhythm",
        ),
    )


def standing_as(recordings: RecordingQuerySet, verdict: str) -> RecordingQuerySet:
    """Those whose conclusion is `verdict`: a value of `Rhythm`, or "urgent"."""
    field = "standing_tone" if verdict == Tone.URGENT else "standing_rhythm"
    return with_standing(recordings).filter(**{field: verdict})


def _signature(recording: Recording) -> Signature | None:
    review: Any = getattr(recording, "review", None)
    if review is None:
        return None
    last = [review, *(addendum for addendum in review.addenda.all() if addendum.finding)][-1]
    corrects = review.get_finding_display() if last.finding != review.finding else ""
    return Signature(last.finding, last.get_finding_display(), last.doctor_name, last.signed_at, corrects)


def _signed_headline(signature: Signature, machine: Headline | None) -> Headline:
    rhythm = Rhythm(signature.finding) if signature.finding in set(Rhythm) else Rhythm.OTHER
    tone = FINDING_TONES.get(signature.finding, Tone(rhythm))
    if signature.finding == Rhythm.OTHER and machine and machine.is_urgent:
        # "Other rhythm" agrees with an urgent result, and so does not take the danger back.
        tone = Tone.URGENT
    return Headline(
        title=signature.label,
        short_title=signature.label,
        tone=tone,
        rhythm=rhythm,
        advice=wording.SIGNED_DANGER if tone is Tone.URGENT else wording.SIGNED_MEANINGS[rhythm],
        is_checked=machine is None or machine.is_checked,
    )


def _urgent_second_opinion(recording: Recording, signature: Signature | None) -> Analysis | None:
    """The first, so that a doctor who has answered it is not overruled by each later model that repeats it."""
    if recording.analysis and recording.analysis.is_urgent:
        return None
    urgent = getattr(recording, "urgent_analyses", None)
    if urgent is None:
        urgent = _urgent_analyses().filter(recording=recording)
    first = next((each for each in urgent if each.pk > (recording.analysis_id or 0)), None)
    return None if first is None or (signature and signature.signed_at >= first.created_at) else first


def _urgent_analyses() -> QuerySet[Analysis]:
    return Analysis.objects.filter(urgency=Urgency.URGENT).order_by("id")
