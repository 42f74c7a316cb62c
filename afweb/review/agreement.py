"""How often the doctors' findings agreed with the model's verdicts."""

from collections import Counter
from dataclasses import dataclass

from django.db.models import Count, OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpResponse
from django.shortcuts import render

from afweb.accounts import audit
from afweb.accounts.access import UserRequest, only
from afweb.accounts.models import Role, User
from afweb.recordings.conclusion import tone_of_finding
from afweb.recordings.models import Recording
from afweb.review import second_looks
from afweb.review.models import Addendum, Finding, Review
from afweb.text import wording
from afweb.text.headlines import Tone
from detection.findings import Rhythm, Urgency

# Within "Other", a missed danger or a false alarm would pass for agreement, so urgent is a class of its own.
CLASSES = {
    Tone.NORMAL: wording.SHORT_TITLES[Rhythm.NORMAL],
    Tone.AF: wording.SHORT_TITLES[Rhythm.AF],
    Tone.OTHER: wording.SHORT_TITLES[Rhythm.OTHER],
    Tone.NOISY: wording.SHORT_TITLES[Rhythm.NOISY],
    Tone.URGENT: wording.URGENCIES[Urgency.URGENT],
}
# Below this a percentage would claim more than the reviews can show.
FEWEST_FOR_A_SHARE = 10
MOST_LISTED = 100

Pairs = Counter[tuple[Tone, Finding]]


@dataclass(frozen=True)
class Share:
    count: int
    total: int

    @property
    def percent(self) -> str:
        if self.total < FEWEST_FOR_A_SHARE:
            return ""
        share = self.count / self.total
        return f"{share:.0%}" if share in (0, 1) else wording.percent(share)


@only(Role.DOCTOR)
def page(request: UserRequest) -> HttpResponse:
    pairs, is_simulated = _pairs(request.user), False
    if not pairs:
        pairs, is_simulated = _pairs(request.user, simulated=True), True
    table = Counter[tuple[Tone, Tone]]()
    for (verdict, finding), count in pairs.items():
        table[verdict, _class_of(finding, verdict)] += count
    both_af, both_urgent = table[Tone.AF, Tone.AF], table[Tone.URGENT, Tone.URGENT]
    looks = second_looks.waiting_for(request.user).select_related("recording__patient")[:MOST_LISTED]
    audit.note_listed(request.user, (look.recording.patient_id for look in looks))
    context = {
        "is_simulated": is_simulated,
        "agreed": Share(sum(table[each, each] for each in CLASSES), pairs.total()),
        "af_confirmed": Share(both_af, sum(table[Tone.AF, each] for each in CLASSES)),
        "af_found": Share(both_af, sum(table[each, Tone.AF] for each in CLASSES)),
        "urgent_confirmed": Share(both_urgent, sum(table[Tone.URGENT, each] for each in CLASSES)),
        "urgent_found": Share(both_urgent, sum(table[each, Tone.URGENT] for each in CLASSES)),
        "rows": [
            (verdict, label, [(found, table[verdict, found]) for found in CLASSES])
            for verdict, label in CLASSES.items()
        ],
        "changes": [
            (CLASSES[verdict], finding.label, count)
            for (verdict, finding), count in pairs.most_common()
            if _class_of(finding, verdict) != verdict
        ],
        "second_looks": looks,
        "fewest": FEWEST_FOR_A_SHARE,
    }
    return render(request, "review/agreement.html", context)


def _class_of(finding: Finding, verdict: Tone) -> Tone:
    tone = tone_of_finding(finding, was_urgent=verdict is Tone.URGENT)
    return tone if tone is Tone.URGENT else Tone(finding.rhythm)


def _pairs(doctor: User, simulated: bool = False) -> Pairs:
    """Each verdict against the last finding, so that a correction in an addendum counts."""
    recordings = Recording.objects.visible_to(doctor).filter(simulated=simulated)
    later = Addendum.objects.filter(review=OuterRef("pk")).exclude(finding="").order_by("-id")
    counted = (
        Review.objects.filter(recording__in=recordings, analysis__isnull=False)
        .annotate(last_finding=Coalesce(Subquery(later.values("finding")[:1]), "finding"))
        .values_list("analysis__rhythm", "analysis__urgency", "last_finding")
        .annotate(count=Count("pk"))
    )
    pairs = Pairs()
    for rhythm, urgency, finding, count in counted:
        pairs[Tone.URGENT if urgency == Urgency.URGENT else Tone(rhythm), Finding(finding)] += count
    return pairs
