"""Signing a review, and adding to one."""

from dataclasses import dataclass
from uuid import UUID

from django.db import transaction

from afweb.accounts import audit
from afweb.accounts.models import User
from afweb.recordings import announcements
from afweb.recordings.conclusion import conclusion_of
from afweb.recordings.models import Recording, State
from afweb.review import triage
from afweb.review.models import Addendum, Alert, Case, Finding, Notice, NoticeKind, Review


class OutdatedError(Exception):
    """The recording has been analysed again since the doctor opened it."""


class NotesChangedError(Exception):
    """The symptoms or the note have changed since the doctor opened the recording."""


@dataclass(frozen=True)
class Shown:
    """What a doctor's page held of the things that can change while it is open."""

    # None for a page from before notes had versions.
    notes_version: int | None
    # The id of a later analysis that is urgent.
    second_opinion: int | None

    @classmethod
    def now(cls, recording: Recording) -> "Shown":
        conclusion = conclusion_of(recording)
        later = conclusion.urgent_second_opinion if conclusion else None
        return cls(recording.notes_version, later.pk if later else None)


@transaction.atomic
def sign(
    doctor: User,
    recording_id: UUID,
    finding: Finding,
    comment: str = "",
    analysis: int | None = None,
    shown: Shown | None = None,
) -> Review | Addendum:
    """The review or, if somebody signed first, the addendum that keeps this finding and these words.

    `analysis` is the id of the one that the doctor was looking at. Without `shown` they see it as it is now.
    Raises `Recording.DoesNotExist` unless it is settled and the doctor may see it.
    """
    recording = _locked(doctor, recording_id)
    if review := Review.objects.filter(recording=recording).first():
        is_repeat = (review.doctor_id, review.finding, review.comment) == (doctor.pk, finding, comment)
        return review if is_repeat else _append(doctor, recording, finding, comment, shown)
    if analysis not in (None, recording.analysis_id):
        raise OutdatedError
    review = Review.objects.create(
        recording=recording,
        analysis_id=recording.analysis_id,
        finding=finding,
        comment=comment,
        doctor=doctor,
        doctor_name=str(doctor),
        notes_version=_require_current(recording, shown).notes_version,
    )
    recording.notices.all().delete()
    _follow_up(doctor, recording, "the review")
    return review


@transaction.atomic
def add_addendum(
    doctor: User, recording_id: UUID, finding: Finding | None, words: str, shown: Shown | None = None
) -> Addendum:
    return _append(doctor, _locked(doctor, recording_id), finding, words, shown)


def _locked(doctor: User, recording_id: UUID) -> Recording:
    settled = Recording.objects.visible_to(doctor).filter(state__in=[State.DONE, State.FAILED])
    return settled.select_for_update(of=["self"]).get(id=recording_id)


def _require_current(recording: Recording, shown: Shown | None) -> Shown:
    """A signature closes the case and reassures the patient, so it must cover all that is there."""
    now = Shown.now(recording)
    if shown is None:
        return now
    if now.second_opinion not in (None, shown.second_opinion):
        raise OutdatedError
    if (shown.notes_version or 0) != now.notes_version:
        raise NotesChangedError
    return shown


def _append(
    doctor: User, recording: Recording, finding: Finding | None, words: str, shown: Shown | None
) -> Addendum:
    text = f"Finding: {finding.label}.\n{words}".strip() if finding else words
    seen = _require_current(recording, shown)
    last = recording.review.addenda.last()
    answers_analysis = finding is not None and Shown.now(recording).second_opinion is not None
    is_repeat = last and (last.doctor_id, last.text, last.notes_version) == (
        doctor.pk,
        text,
        seen.notes_version,
    )
    if last and is_repeat and not answers_analysis:
        return last  # a double click
    addendum = recording.review.addenda.create(
        doctor=doctor,
        doctor_name=str(doctor),
        finding=finding or "",
        text=text,
        notes_version=seen.notes_version,
    )
    _follow_up(doctor, recording, "an addendum")
    return addendum


def _follow_up(doctor: User, recording: Recording, what: str) -> None:
    triage.update_cases([recording.id])
    if not Case.objects.filter(recording=recording).exists():
        # So that doctors hear of it afresh if it comes back.
        Alert.objects.filter(recording=recording).delete()
        recording.notices.exclude(kind=NoticeKind.SIGNED).delete()
    Notice.objects.create(recipient_id=recording.patient_id, kind=NoticeKind.SIGNED, recording=recording)
    audit.note_recording(doctor, audit.Action.SIGNED, recording, what)
    announcements.signed.announce(recording)
