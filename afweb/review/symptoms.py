"""Which of a recording's symptoms and notes its signer saw, and which came later."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from afweb.recordings.models import EMERGENCY_SYMPTOMS, NotesVersion, Recording, Symptom
from afweb.review.models import Addendum, Review
from afweb.review.signatures import review_of

UNSIGNED = "The patient's symptoms and notes"
SEEN = "Symptoms and notes that the doctor saw when signing"
UNKNOWN = "Symptoms and notes (it is not recorded whether the doctor saw these when signing)"
LATER = "Changed after signing"
UNREAD = "No doctor has signed for this yet"


@dataclass(frozen=True)
class Change:
    """What one saving changed."""

    saved_at: datetime | None
    added: list[Symptom]
    removed: list[Symptom]
    # None if it stayed as it was, and empty if it was erased.
    note: str | None
    # Empty if the patient saved it.
    doctor_name: str
    # The first addendum whose signer had it on their page.
    seen_in: Addendum | None

    @property
    def words(self) -> str:
        parts = [f"Added: {_listed(self.added)}."] if self.added else []
        parts += [f"Unticked: {_listed(self.removed)}."] if self.removed else []
        parts += [f"Entered by {self.doctor_name}."] if self.doctor_name else []
        if self.note is not None:
            parts.append(f"Note: “{self.note}”" if self.note else "The note was erased.")
        return " ".join(parts)


@dataclass(frozen=True)
class Account:
    """False if there is nothing to show."""

    # It says whether the signer saw `symptoms` and `note`.
    heading: str
    # As they stood at the review, or as they stand now if there is none.
    symptoms: list[Symptom]
    note: str
    # When those were saved, if that is known, and by which doctor if not by the patient.
    saved_at: datetime | None
    doctor_name: str
    # None if it is unsigned, or was signed before afweb kept track.
    was_seen: bool | None = None
    # Since the review, oldest first.
    later: list[Change] = field(default_factory=list)
    # What stands now, and was on no signer's page. Empty if it is unsigned.
    new_symptoms: list[Symptom] = field(default_factory=list)
    has_new_note: bool = False
    # Until it is signed: chest pain or fainting that has been unticked, of which doctors may have heard.
    taken_back: list[Symptom] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.symptoms or self.note or self.later or self.taken_back)

    @property
    def labels(self) -> str:
        return _listed(self.symptoms)

    @property
    def new_labels(self) -> str:
        return _listed(self.new_symptoms)

    @property
    def has_news(self) -> bool:
        return bool(self.new_symptoms) or self.has_new_note

    @property
    def has_new_emergency(self) -> bool:
        return not EMERGENCY_SYMPTOMS.isdisjoint(self.new_symptoms)


def account_of(recording: Recording) -> Account:
    """Makes no query for a recording fetched with `review__addenda` and `notes_versions`."""
    versions = _versions(recording)
    now = versions[-1]
    review = review_of(recording)
    if review is None:
        return Account(
            heading=UNSIGNED,
            symptoms=_named(now),
            note=now.note,
            saved_at=now.saved_at,
            doctor_name=now.doctor_name,
            taken_back=_taken_back(versions),
        )
    addenda = list(review.addenda.all())
    is_known = review.notes_version is not None
    at_review = _at_signature(review, versions)
    latest = max((_at_signature(each, versions) for each in (review, *addenda)), key=lambda each: each.number)
    # The upgrade dates undated symptoms that were saved after the last signature: see `NotesVersion`.
    is_unseen = (
        latest.number == 0
        and latest.saved_at is not None
        and all(each.signed_at < latest.saved_at for each in (review, *addenda))
    )
    seen = NotesVersion() if is_unseen else latest
    # One that was unticked and ticked again is new, too.
    since = [seen, *(each for each in versions if each.number > latest.number)]
    return Account(
        heading=SEEN if is_known else UNKNOWN,
        symptoms=_named(at_review),
        note=at_review.note,
        saved_at=at_review.saved_at,
        doctor_name=at_review.doctor_name,
        was_seen=True if is_known else None,
        later=list(_changes([each for each in versions if each.number >= at_review.number], addenda)),
        new_symptoms=[
            symptom for symptom in _named(now) if any(symptom not in each.symptoms for each in since)
        ],
        has_new_note=now.note not in ("", seen.note),
    )


def _versions(recording: Recording) -> list[NotesVersion]:
    """From number 0 to the one in the row as it was fetched, so that a page never mixes two moments."""
    stored = [each for each in recording.notes_versions.all() if each.number <= recording.notes_version]
    if stored and stored[0].number == 0:
        return stored
    first = NotesVersion(number=0, saved_at=None)
    if not stored:
        first.symptoms, first.note = recording.symptoms, recording.note
    return [first, *stored]


def _at_signature(signed: Review | Addendum, versions: list[NotesVersion]) -> NotesVersion:
    """A signature that does not say which it saw is never credited with a dated change."""
    return [each for each in versions if each.number <= (signed.notes_version or 0)][-1]


def _changes(versions: list[NotesVersion], addenda: list[Addendum]) -> Iterator[Change]:
    for old, new in pairwise(versions):
        yield Change(
            saved_at=new.saved_at,
            added=_named(new, but_not_in=old),
            removed=_named(old, but_not_in=new),
            note=None if new.note == old.note else new.note,
            doctor_name=new.doctor_name,
            seen_in=next((each for each in addenda if (each.notes_version or 0) >= new.number), None),
        )


def _taken_back(versions: list[NotesVersion]) -> list[Symptom]:
    ever = NotesVersion(symptoms=[name for each in versions for name in each.symptoms])
    return [symptom for symptom in _named(ever, but_not_in=versions[-1]) if symptom in EMERGENCY_SYMPTOMS]


def _named(version: NotesVersion, but_not_in: NotesVersion | None = None) -> list[Symptom]:
    names = set(version.symptoms).difference(but_not_in.symptoms if but_not_in else ())
    return [symptom for symptom in Symptom if symptom in names]


def _listed(symptoms: list[Symptom]) -> str:
    return ", ".join(symptom.label for symptom in symptoms)
