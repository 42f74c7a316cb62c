"""Analysing old recordings with new models. No result is lost, and a recording stays readable throughout.

The new result is shown, unless a doctor has signed the old one or ruled on its episodes. Then it is only
kept beside it, and doctors are told where the two disagree. One that turns out urgent is raised either way.
"""

from enum import StrEnum
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from afweb.recordings.analysis import runner
from afweb.recordings.announcements import analysed
from afweb.recordings.models import Analysis, Recording, RecordingQuerySet, State
from afweb.runtime.shutdown import StoppingError
from afweb.runtime.worker_process import CrashError
from afweb.text.failures import Code
from detection.errors import EcgError
from detection.findings import Urgency


class Outcome(StrEnum):
    URGENT = "Now urgent, and raised for the patient and their doctors"
    SAME = "The same verdict"
    CHANGED = "A new verdict, or the first"
    DISPUTED = "A new verdict, kept beside the one that a doctor ruled on"
    FAILED = "Could not be analysed, and left as they were"
    SKIPPED = "Deleted or analysed by something else meanwhile"


def outdated(model_version: str) -> RecordingQuerySet:
    """Also the `unchecked`, and those that failed by a fault of ours, which the update may have mended."""
    settled = Q(state=State.DONE) | Q(state=State.FAILED, coded_failure__code=Code.INTERNAL)
    up_to_date = _checks().filter(model_version=model_version)
    return Recording.objects.filter(settled, ~Exists(up_to_date), is_partial=False)


def unchecked() -> RecordingQuerySet:
    """Those whose results are all from before afweb looked for dangerous rhythms."""
    return Recording.objects.filter(~Exists(_checks()), state=State.DONE, is_partial=False)


def analyse_again(recording_id: UUID, model_version: str) -> Outcome:
    row = outdated(model_version).filter(id=recording_id)
    if (recording := row.first()) is None:
        return Outcome.SKIPPED
    try:
        return _keep(row, runner.examine(recording))
    except (EcgError, CrashError):
        return Outcome.FAILED
    except StoppingError:
        return Outcome.SKIPPED


def other_verdict(recording: Recording) -> Analysis | None:
    """The newest result if it is not the one shown and disagrees with it, or else the last that did."""
    shown_rhythm = recording.analysis.rhythm if recording.analysis else None
    analyses = list(recording.analyses.order_by("-id").only("recording", "rhythm", "created_at"))
    rivals = analyses if analyses and analyses[0].pk == recording.analysis_id else analyses[:1]
    return next((analysis for analysis in rivals if analysis.rhythm != shown_rhythm), None)


def _checks() -> QuerySet[Analysis]:
    return Analysis.objects.filter(recording=OuterRef("pk")).exclude(urgency="")


@transaction.atomic
def _keep(row: RecordingQuerySet, unsaved: runner.Unsaved) -> Outcome:
    # Signing takes the same lock. Asked again afterwards, to see what was committed while this waited.
    if not row.select_for_update().first() or (recording := row.first()) is None:
        return Outcome.SKIPPED
    analysis, old = unsaved[0], recording.analysis
    is_same = old is not None and old.rhythm == analysis.rhythm
    is_ruled_on = recording.is_signed or (old is not None and old.decisions.exists())
    analysis.is_second_opinion = is_ruled_on and not is_same
    turns_urgent = analysis.is_urgent and not recording.analyses.filter(urgency=Urgency.URGENT).exists()
    # Dated under the lock, so that a signature made while it was being worked out does not seem to answer it.
    analysis.created_at = timezone.now()
    runner.save(*unsaved)
    if not is_ruled_on:
        runner.show(recording, analysis)
    analysed.announce(recording)
    if turns_urgent:
        return Outcome.URGENT
    if is_same:
        return Outcome.SAME
    return Outcome.DISPUTED if is_ruled_on else Outcome.CHANGED
