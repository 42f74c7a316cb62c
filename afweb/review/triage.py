"""Which recordings wait for a doctor, and in what order."""

import logging
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Count, Max, Q
from django.utils import timezone

from afweb.recordings.conclusion import conclusion_of, with_conclusions
from afweb.recordings.models import (
    EMERGENCY_SYMPTOMS,
    Analysis,
    LiveEpisodes,
    Recording,
    RecordingQuerySet,
    State,
    Symptom,
)
from afweb.review import alerts
from afweb.review.models import OVERDUE_AFTER, Alert, Case, CaseQuerySet, Priority
from afweb.review.symptoms import account_of
from afweb.runtime.shutdown import raise_if_stopping
from detection.findings import Event, Rhythm, Urgency

logger = logging.getLogger(__name__)

BATCH = 200


def update_case(recording: Recording) -> None:
    update_cases([recording.id])


def update_earlier_case(recording: Recording) -> None:
    """After a crash, `catch_up` opens a missing case. It neither moves one nor brings back a signed one."""
    try:
        if recording.is_signed or Case.objects.filter(recording=recording).exists():
            update_case(recording)
    except (InterfaceError, OperationalError):
        raise
    except Exception:
        # A fault here must not cost the patient the result, whose transaction this is.
        logger.exception("The case of recording %s could not be updated", recording.id)


@transaction.atomic
def update_cases(recording_ids: list[UUID]) -> None:
    """Opens, moves or closes each one's case, by what the recording holds now. Safe to repeat."""
    recordings = Recording.objects.filter(id__in=recording_ids, is_partial=False)
    # Signing takes the same lock. No join: after waiting, PostgreSQL would pair the new row with no analysis.
    locked = list(recordings.order_by("id").select_for_update().values_list("id", flat=True))
    before = dict(Case.objects.filter(recording__in=locked).values_list("recording", "priority"))
    cases, closed = [], []
    for recording in with_causes(recordings.filter(id__in=locked)):
        priority, was = priority_of(recording), before.get(recording.id)
        if priority is Priority.URGENT:
            causes = emergency_symptoms(recording), urgent_events(recording)
            alerts.note_causes(recording, *causes, was_urgent=was == Priority.URGENT)
        if priority is None:
            closed.append(recording.id)
        elif priority != was:
            cases.append(
                Case(
                    recording_id=recording.id,
                    patient_id=recording.patient_id,
                    priority=priority,
                    waiting_since=_waiting_since(recording),
                )
            )
    Case.objects.filter(recording__in=closed).delete()
    Case.objects.bulk_create(
        cases, update_conflicts=True, unique_fields=["recording"], update_fields=["priority"]
    )


def catch_up(within: timedelta | None = None) -> None:
    """Open the cases that a crash left out, among all recordings or those that settled lately."""
    missing = _settled().filter(case=None, review=None)
    if within:
        missing = missing.filter(active_at__gt=timezone.now() - within)
    _update_in_batches(missing)


def catch_up_urgent(within: timedelta | None = None) -> None:
    """Raise what a crash left unannounced: an event in an open recording, or a result of one with a case."""
    following = LiveEpisodes.objects.exclude(urgent_events=[]).values("recording")
    for recording_id in Recording.objects.filter(id__in=following, review=None).values_list("id", flat=True):
        # One at a time, since samples are written to several open recordings at once, in any order.
        update_cases([recording_id])
    analysed = _settled().filter(review=None, analysis__urgency=Urgency.URGENT)
    _update_in_batches(analysed.filter(active_at__gt=timezone.now() - within) if within else analysed)


def with_causes(recordings: RecordingQuerySet) -> RecordingQuerySet:
    """Fetches all that `priority_of` reads."""
    return with_conclusions(recordings).select_related("live_episodes").prefetch_related("notes_versions")


def priority_of(recording: Recording) -> Priority | None:
    """None if a doctor has nothing to answer. Only what is urgent does not wait for the analysis."""
    if emergency_symptoms(recording) or urgent_analysis(recording) or urgent_events(recording):
        return Priority.URGENT
    if recording.is_signed:
        return Priority.NEW_SYMPTOMS if account_of(recording).has_news else None
    analysis = recording.analysis
    if not (analysis or recording.is_settled):
        return None
    if analysis and (
        analysis.urgent_flags or any(event.urgency is Urgency.SOON for event in analysis.result.events)
    ):
        return Priority.FLAGGED
    if recording.device_verdict == Rhythm.AF or (analysis and analysis.rhythm == Rhythm.AF):
        return Priority.AF
    return Priority.ROUTINE if analysis else Priority.NOT_ANALYSED


def emergency_symptoms(recording: Recording) -> list[Symptom]:
    """Chest pain and fainting, unless a doctor has signed with them on the page."""
    if not recording.has_emergency_symptom:
        return []
    account = account_of(recording)
    unanswered = account.new_symptoms if recording.is_signed else account.symptoms
    return [symptom for symptom in unanswered if symptom in EMERGENCY_SYMPTOMS]


def urgent_analysis(recording: Recording) -> Analysis | None:
    """Its result or a later one, if that is urgent and no signed finding has answered it."""
    if recording.analysis and recording.analysis.is_urgent and not recording.is_signed:
        return recording.analysis
    conclusion = conclusion_of(recording)
    return conclusion.urgent_second_opinion if conclusion else None


def urgent_events(recording: Recording) -> list[Event]:
    """Those that no signed finding has answered, with any that were seen only while it was live."""
    analysis = urgent_analysis(recording)
    found = [event for event in analysis.result.events if event.urgency is Urgency.URGENT] if analysis else []
    return found if recording.is_signed else alerts.distinct(recording.events_raised_live, found)


def overdue(now: datetime) -> Q:
    return Q(waiting_since__lt=now - OVERDUE_AFTER)


def groups() -> dict[str, Q]:
    """What the inbox can be narrowed to."""
    return {
        **{priority.name.lower(): Q(priority=priority) for priority in Priority},
        "overdue": overdue(timezone.now()),
    }


def tally(cases: CaseQuerySet) -> dict[str, Any]:
    """The size of each group, and when the `newest` case arrived."""
    counts = {name: Count("pk", filter=group) for name, group in groups().items()}
    return cases.aggregate(all=Count("pk"), newest=Max("waiting_since"), **counts)


def next_after(recording: Recording, cases: CaseQuerySet, seen_at: datetime | None) -> Case | None:
    """The next in order. Skipped ones stay behind, but not one that came or turned urgent after `seen_at`."""
    others = cases.exclude(recording=recording)
    if (here := Case.objects.filter(recording=recording).first()) is None:
        return others.first()
    ahead = Q(priority__gt=here.priority) | Q(priority=here.priority) & (
        Q(waiting_since__gt=here.waiting_since)
        | Q(waiting_since=here.waiting_since, recording__gt=recording.id)
    )
    if seen_at:
        raised = Alert.objects.filter(raised_at__gt=seen_at).values("recording")
        ahead |= Q(waiting_since__gt=seen_at) | Q(priority=Priority.URGENT, recording__in=raised)
    return others.filter(ahead).first()


def _settled() -> RecordingQuerySet:
    return Recording.objects.filter(state__in=[State.DONE, State.FAILED], is_partial=False)


def _update_in_batches(recordings: RecordingQuerySet) -> None:
    recording_ids = list(recordings.order_by().values_list("id", flat=True))
    for at in range(0, len(recording_ids), BATCH):
        raise_if_stopping()
        update_cases(recording_ids[at : at + BATCH])


def _waiting_since(recording: Recording) -> datetime:
    return recording.active_at if recording.is_settled and not recording.is_signed else timezone.now()
