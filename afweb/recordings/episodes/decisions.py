"""A doctor confirms or rejects an episode, or takes that back."""

import numpy as np
from django.db import transaction
from django.utils import timezone

from afweb.accounts.models import User
from afweb.recordings.models import Analysis, EpisodeDecision, Recording, State
from afweb.recordings.storage import timelines
from detection.numerics import spans

SIGNED = "This recording is signed, so its episodes can no longer change. Write an addendum instead."
OUTDATED = "This recording has been analysed again. Reload the page."
NO_SUCH_EPISODE = "This recording has no such episode."


class RefusedError(Exception):
    """Its message is for the doctor."""


@transaction.atomic
def decide(
    recording: Recording, analysis_id: int, number: int, doctor: User, is_confirmed: bool | None
) -> None:
    """`analysis_id` is that of the analysis which the doctor was looking at."""
    analysis = _unsigned_analysis(recording)
    if analysis.pk != analysis_id:
        raise RefusedError(OUTDATED)
    if not 0 <= number < len(analysis.result.episodes):
        raise RefusedError(NO_SUCH_EPISODE)
    if is_confirmed is None:
        analysis.decisions.filter(number=number).delete()
        return
    outline = timelines.outline(analysis)
    edges_s = np.array([[each.start_s, each.end_s] for each in analysis.result.episodes])
    runs = outline.af_runs if outline else edges_s
    decision = {
        "is_confirmed": is_confirmed,
        "doctor": doctor,
        "decided_at": timezone.now(),
        "score": outline.episode_scores[number] if outline else None,
        "share_of_af": float(spans.covered_s(runs, *edges_s[number])) / spans.total_s(runs),
    }
    EpisodeDecision.objects.update_or_create(analysis=analysis, number=number, defaults=decision)


@transaction.atomic
def reopen(recording: Recording) -> None:
    """Make it pending again, for an analysis with the patient's threshold as it is now."""
    _unsigned_analysis(recording)
    Recording.objects.filter(id=recording.id).update(
        state=State.PENDING, attempts=0, active_at=timezone.now()
    )


def _unsigned_analysis(recording: Recording) -> Analysis:
    """Locks the recording, so that a signature covers exactly the decisions made before it."""
    current = Recording.objects.select_for_update().filter(id=recording.id, state=State.DONE).first()
    if current is None or current.analysis is None:
        raise RefusedError(OUTDATED)
    if current.is_signed:
        raise RefusedError(SIGNED)
    return current.analysis
