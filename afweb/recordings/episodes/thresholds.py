"""A patient's own threshold for AF in long recordings, tuned by their doctors' decisions on episodes."""

from dataclasses import dataclass

from django.db.models import F
from django.utils import timezone

from afweb.recordings.models import EpisodeDecision, Recording, Tuning
from detection.episodes.tuning import Decision, tuned_threshold

STANDARD = 0.0
# The latest, since a heart changes.
MOST_DECISIONS = 1000


@dataclass(frozen=True)
class Standing:
    threshold: float
    is_on: bool
    confirmed: int
    rejected: int


def standing(patient_id: int) -> Standing:
    tuning = Tuning.objects.filter(patient_id=patient_id).first() or Tuning()
    counted = EpisodeDecision.objects.filter(
        analysis__recording__patient_id=patient_id,
        analysis__recording__analysis=F("analysis"),
        analysis__recording__simulated=False,
        analysis__recording__is_partial=False,
    )
    if tuning.reset_at:
        counted = counted.filter(decided_at__gt=tuning.reset_at)
    latest = counted.order_by("-decided_at").values_list("score", "is_confirmed")[:MOST_DECISIONS]
    decisions = [Decision(score, is_confirmed) for score, is_confirmed in latest if score is not None]
    confirmed = sum(decision.is_confirmed for decision in decisions)
    threshold = tuned_threshold(decisions) if tuning.is_on else STANDARD
    return Standing(threshold, tuning.is_on, confirmed, len(decisions) - confirmed)


def for_recording(recording: Recording) -> float:
    return STANDARD if recording.simulated else standing(recording.patient_id).threshold


def reset(patient_id: int) -> None:
    """The decisions so far stay on their recordings, and no longer tune."""
    Tuning.objects.update_or_create(patient_id=patient_id, defaults={"reset_at": timezone.now()})


def switch(patient_id: int, *, is_on: bool) -> None:
    Tuning.objects.update_or_create(patient_id=patient_id, defaults={"is_on": is_on})
