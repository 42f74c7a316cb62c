"""Changing a recording's symptoms and note. Each change is a dated version, so none is backdated."""

from collections.abc import Collection
from uuid import UUID

from django.db import transaction

from afweb.accounts import audit
from afweb.accounts.models import User
from afweb.recordings.announcements import symptoms_changed
from afweb.recordings.models import NotesVersion, Recording, Symptom


@transaction.atomic
def replace(
    recording_id: UUID, author: User, symptoms: Collection[str], note: str, shown_version: int | None = None
) -> None:
    """`shown_version` was on the author's page. A stale page takes back only what it showed."""
    if (recording := _locked(recording_id)) is None:
        return
    if shown_version not in (None, recording.notes_version):
        shown = recording.notes_versions.filter(number=shown_version).first() or NotesVersion()
        symptoms = {*symptoms, *set(recording.symptoms).difference(shown.symptoms)}
        note = recording.note if note == shown.note else note
    _save(recording, author, symptoms, note)


@transaction.atomic
def add(recording_id: UUID, author: User, symptoms: Collection[str]) -> None:
    """Whatever the recording has already stays."""
    if recording := _locked(recording_id):
        _save(recording, author, {*recording.symptoms, *symptoms}, recording.note)


def _locked(recording_id: UUID) -> Recording | None:
    # Signing takes the same lock.
    return Recording.objects.select_for_update().filter(id=recording_id, is_partial=False).first()


def _save(recording: Recording, author: User, symptoms: Collection[str], note: str) -> None:
    if (set(symptoms), note) == (set(recording.symptoms), recording.note):
        return
    if recording.notes_version == 0 and (recording.symptoms or recording.note):
        undated = {"symptoms": recording.symptoms, "note": recording.note, "saved_at": None}
        NotesVersion.objects.get_or_create(recording=recording, number=0, defaults=undated)
    recording.symptoms = [symptom.value for symptom in Symptom if symptom in symptoms]
    recording.note = note
    recording.notes_version += 1
    recording.save(update_fields=["symptoms", "note", "notes_version"])
    NotesVersion.objects.create(
        recording=recording,
        number=recording.notes_version,
        symptoms=recording.symptoms,
        note=note,
        doctor_name=str(author) if author.is_doctor else "",
    )
    audit.note_recording(author, audit.Action.CHANGED, recording, "the notes on a recording")
    symptoms_changed.announce(recording)
