"""What a recording stands as now: the latest signed finding, else the machine's result.

Every headline, row, filter, trend and report asks here. The rule is written twice, for one recording and as
SQL, and tests hold the two together.
"""

from dataclasses import dataclass, replace

from django.db.models import Case, F, OuterRef, Prefetch, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce

from afweb.recordings.models import Analysis, Recording, RecordingQuerySet, Signature
from afweb.text import wording
from afweb.text.headlines import Headline, Tone, headline
from detection.findings import Event, EventKind, Flag, Rhythm, Urgency, worst_first

# By the values of `review.models.Finding`: the verdict that agrees with each, which is `other` for the rest.
FINDING_RHYTHMS = {rhythm.value: rhythm for rhythm in Rhythm} | {"artefact": Rhythm.NOISY}
# A finding that is not listed looks like that verdict.
FINDING_TONES = {
    "ventricular_fibrillation": Tone.URGENT,
    "wide_tachycardia": Tone.URGENT,
    "flutter": Tone.AF,
}
# Each of these spans the harmless and the grave, as a pause of 3 s and complete heart block do.
WIDE_RANGING_FINDINGS = ("pause_or_block", "bradycardia", "narrow_tachycardia", "svt")
# These agree with an urgent result, and so do not take its danger back.
UPHOLDING_FINDINGS = (*WIDE_RANGING_FINDINGS, "other")
FLAG_OF_EVENT = {
    EventKind.PAUSE: Flag.PAUSE,
    EventKind.BRADYCARDIA: Flag.VERY_SLOW,
    EventKind.NARROW_TACHYCARDIA: Flag.VERY_FAST,
}


@dataclass(frozen=True, kw_only=True)
class Conclusion(Headline):
    signature: Signature | None = None
    # What the recording's own analysis says, whether or not that leads.
    machine: Headline | None = None
    # A later analysis that is urgent, and that no signed finding has answered. It leads until one does.
    urgent_second_opinion: Analysis | None = None
    # Whose events to list: the recording's own analysis, unless a later one knows of more.
    checked_by: Analysis | None = None

    @property
    def is_doctors(self) -> bool:
        """Whether the title is a doctor's finding."""
        return self.signature is not None and self.urgent_second_opinion is None

    @property
    def events(self) -> list[Event]:
        """Worst first."""
        return worst_first(self.checked_by.result.events) if self.checked_by else []

    @property
    def warnings(self) -> list[str]:
        """What a row adds to the machine's title: its flags, and the worst event that those do not name."""
        if self.is_doctors or self.checked_by is None:
            return []
        flags = self.checked_by.result.flags
        named = [
            wording.EVENTS[event.kind]
            for event in self.events
            if event.urgency is not Urgency.ROUTINE and FLAG_OF_EVENT.get(event.kind) not in flags
        ]
        return [*named[:1], *self.checked_by.urgent_flags]


def conclusion_of(recording: Recording) -> Conclusion | None:
    """None while it has neither a result nor a signature. Makes no query after `with_conclusions`."""
    shown, signature, later = (
        recording.analysis,
        Recording.signatures.latest(recording),
        _later_analyses(recording),
    )
    machine = headline(shown.result) if shown else None
    # Only the first, so that a doctor who has answered it is not overruled by each model that repeats it.
    alarm = None if shown and shown.is_urgent else next((each for each in later if each.is_urgent), None)
    is_unanswered = alarm is not None and (signature is None or signature.signed_at < alarm.created_at)
    if alarm and is_unanswered:
        urgent = headline(alarm.result)
        if signature:
            preface = wording.URGENT_SINCE_SIGNING.format(finding=signature.label)
        else:
            preface = wording.URGENT_SINCE_RULING.format(title=machine.title) if machine else ""
        leading = replace(urgent, advice=f"{urgent.advice} {preface}".strip())
    elif signature:
        leading = _signed_headline(signature, was_urgent=bool(alarm or (shown and shown.is_urgent)))
    elif machine:
        leading = machine
    else:
        return None
    checked_by = alarm or (later[-1] if later and not (shown and shown.urgency) else shown)
    return Conclusion(
        **vars(replace(leading, is_checked=checked_by is None or bool(checked_by.urgency))),
        signature=signature,
        machine=machine,
        urgent_second_opinion=alarm if is_unanswered else None,
        checked_by=checked_by,
    )


def tone_of_finding(finding: str, *, was_urgent: bool) -> Tone:
    if was_urgent and finding in UPHOLDING_FINDINGS:
        return Tone.URGENT
    return FINDING_TONES.get(finding, Tone(FINDING_RHYTHMS.get(finding, Rhythm.OTHER)))


def has_unanswered_live_warning(recording: Recording, conclusion: Conclusion) -> bool:
    """Whether it was urgent while it arrived, and neither its result nor a doctor has spoken of that."""
    return bool(recording.live_urgent_events) and not (conclusion.signature or conclusion.is_urgent)


def with_conclusions(recordings: RecordingQuerySet) -> RecordingQuerySet:
    """Fetches all that `conclusion_of` reads, in two more queries however many rows there are."""
    later = Prefetch("analyses", _kept_beside(), to_attr="later_analyses")
    return Recording.signatures.prefetched(recordings).select_related("analysis").prefetch_related(later)


def with_standing(recordings: RecordingQuerySet) -> RecordingQuerySet:
    """Lets a query filter or count by `standing_rhythm` and `standing_tone`, the conclusion's own two."""
    signed = Recording.signatures.aliased(recordings)
    later = _kept_beside().filter(recording=OuterRef("pk"), urgency=Urgency.URGENT)
    is_urgent = Q(analysis__urgency=Urgency.URGENT)
    was_urgent = is_urgent | Q(raised_at__isnull=False)
    is_raised = (
        Q(raised_at__isnull=False) & ~is_urgent & (Q(found__isnull=True) | Q(raised_at__gt=F("found_at")))
    )
    return signed.alias(raised_at=Subquery(later.values("created_at")[:1])).alias(
        standing_rhythm=Case(
            When(is_raised, then=Subquery(later.values("rhythm")[:1])),
            When(found__isnull=True, then="analysis__rhythm"),
            *(When(found=finding, then=Value(rhythm.value)) for finding, rhythm in FINDING_RHYTHMS.items()),
            default=Value(Rhythm.OTHER.value),
        ),
        standing_tone=Case(
            When(is_raised, then=Value(Tone.URGENT.value)),
            When(is_urgent & Q(found__isnull=True), then=Value(Tone.URGENT.value)),
            When(was_urgent & Q(found__in=UPHOLDING_FINDINGS), then=Value(Tone.URGENT.value)),
            *(When(found=finding, then=Value(tone.value)) for finding, tone in FINDING_TONES.items()),
            default="standing_rhythm",
        ),
    )


def standing_as(recordings: RecordingQuerySet, verdict: str) -> RecordingQuerySet:
    """Those whose conclusion is `verdict`: a value of `Rhythm`, or "urgent"."""
    field = "standing_tone" if verdict == Tone.URGENT else "standing_rhythm"
    return with_standing(recordings).filter(**{field: verdict})


def _signed_headline(signature: Signature, *, was_urgent: bool) -> Headline:
    rhythm = FINDING_RHYTHMS.get(signature.finding, Rhythm.OTHER)
    tone = tone_of_finding(signature.finding, was_urgent=was_urgent)
    advice = wording.SIGNED_DANGER if tone is Tone.URGENT else wording.SIGNED_MEANINGS[rhythm]
    if tone is not Tone.URGENT and signature.finding in WIDE_RANGING_FINDINGS:
        advice = wording.SIGNED_NEEDS_CARE
    return Headline(
        title=signature.label,
        short_title=signature.label,
        tone=tone,
        rhythm=rhythm,
        advice=advice,
        is_checked=True,
    )


def _later_analyses(recording: Recording) -> list[Analysis]:
    fetched = getattr(recording, "later_analyses", None)
    return list(_kept_beside().filter(recording=recording) if fetched is None else fetched)


def _kept_beside() -> QuerySet[Analysis]:
    """Analyses that looked for dangerous rhythms, and did not replace one that a doctor had ruled on."""
    newer = Analysis.objects.filter(id__gt=Coalesce("recording__analysis_id", 0))
    return newer.exclude(urgency="").order_by("id")
