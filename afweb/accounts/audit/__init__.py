"""The trail of who viewed, exported or changed what. The database refuses to change or delete an entry."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Protocol
from uuid import UUID

from django.utils import timezone

from afweb.accounts.models import Action, AuditEntry, User

__all__ = ["Action", "note", "note_about", "note_listed", "note_recording"]

# One look at a recording is many requests, and a device that is refused may keep asking.
ONE_VIEW = timedelta(minutes=10)


class PatientsRecording(Protocol):
    """All that this app needs of a recording, whose own app lies above it."""

    @property
    def id(self) -> UUID: ...
    @property
    def patient_id(self) -> int: ...


def note(
    actor: User | None,
    action: Action,
    *,
    patient_id: int | None,
    recording_id: UUID | None = None,
    account_id: int | None = None,
    device_id: int | None = None,
    actor_device_id: int | None = None,
    what: str = "",
) -> None:
    """`what` is a fixed phrase that follows the verb, as in "exported" "the report".

    Admins read it and it is kept for ever, so it holds no name and says nothing about a heart.
    """
    entry = {
        "actor_id": actor.pk if actor else None,
        "action": action,
        "what": what,
        "patient_id": patient_id,
        "recording_id": recording_id,
        "account_id": account_id,
        "device_id": device_id,
        "actor_device_id": actor_device_id,
    }
    recent = AuditEntry.objects.filter(at__gt=timezone.now() - ONE_VIEW, **entry)
    if action not in (Action.VIEWED, Action.REFUSED) or not recent.exists():
        AuditEntry.objects.create(**entry)


def note_recording(
    actor: User | None, action: Action, recording: PatientsRecording, what: str = "a recording"
) -> None:
    note(actor, action, patient_id=recording.patient_id, recording_id=recording.id, what=what)


def note_listed(viewer: User, patient_ids: Iterable[int]) -> None:
    """For a list that shows these patients' results. It adds nothing to a look that is already noted."""
    others = set(patient_ids) - {viewer.pk}
    look = {"actor_id": viewer.pk, "action": Action.VIEWED}
    recent = AuditEntry.objects.filter(at__gt=timezone.now() - ONE_VIEW, patient_id__in=others, **look)
    unnoted = others - set(recent.order_by().values_list("patient_id", flat=True))
    AuditEntry.objects.bulk_create(
        AuditEntry(patient_id=patient_id, what="results in a list", **look) for patient_id in sorted(unnoted)
    )


def note_about(person: User, actor: User | None, action: Action, what: str) -> None:
    """For something done to an account, in whichever role."""
    if person.is_patient:
        note(actor, action, patient_id=person.pk, what=what)
    else:
        note(actor, action, patient_id=None, account_id=person.pk, what=what)
