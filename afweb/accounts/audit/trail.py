"""Reading the audit trail. Names are looked up as it is read, so a deleted account leaves only its number."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q, QuerySet

from afweb.accounts.models import Action, AuditEntry, User
from afweb.web import search_box

NO_ACCOUNT = "Somebody without an account"
MAX_ID_DIGITS = 18
SHORT_ID_DIGITS = 8


class NamedDevice(NamedTuple):
    name: str
    owner_id: int | None


# The apps above this one add how to look up devices, and which of a patient's recordings still exist.
recording_lookups: list[Callable[[User, set[UUID]], Iterable[UUID]]] = []
device_lookups: list[Callable[[set[int]], dict[int, NamedDevice]]] = []


@dataclass(frozen=True)
class Line:
    entry: AuditEntry
    actor: str
    patient: str
    account: str
    device: str

    @property
    def deed(self) -> str:
        thing = self.entry.what or ("a recording" if self.entry.recording_id else "the patient's data")
        return f"{self.entry.action} {thing}"

    @property
    def deed_for_admins(self) -> str:
        """Which part of a recording was changed can hint at its result."""
        is_telling = self.entry.action == Action.CHANGED and self.entry.recording_id
        return "changed a recording" if is_telling else self.deed

    @property
    def short_recording_id(self) -> str:
        """All that admins get. They hand out devices' tokens, and a token and a whole id fetch a result."""
        return self.entry.recording_id.hex[:SHORT_ID_DIGITS] if self.entry.recording_id else ""


def about(patient: User) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(patient_id=patient.pk)


def by_others(patient: User) -> QuerySet[AuditEntry]:
    """Also leaves out the recordings that their devices added, which would bury the rest."""
    from_devices = Q(actor_device_id__isnull=False, action=Action.ADDED)
    return about(patient).exclude(actor_id=patient.pk).exclude(from_devices)


def concerning(sought: str) -> Q:
    """A recording's id, whole or short, an account's number, "device" and its number, or part of a name."""
    if not sought:
        return Q()
    with suppress(ValueError):
        return Q(recording_id=UUID(sought))
    if device := re.fullmatch(rf"device ([0-9]{{1,{MAX_ID_DIGITS}}})", sought, re.IGNORECASE):
        return Q(device_id=int(device[1])) | Q(actor_device_id=int(device[1]))
    found = Q()
    # No longer start is matched, or the whole id could be found digit by digit.
    if re.fullmatch(f"[0-9a-fA-F]{{{SHORT_ID_DIGITS}}}", sought):
        found = Q(recording_id__range=[UUID(sought.ljust(32, digit)) for digit in "0f"])
    named = User.objects.filter(search_box.matching(sought, "username", "full_name"), closure="").values("pk")
    is_number = sought.isdecimal() and len(sought) <= MAX_ID_DIGITS
    for field in ("actor_id", "patient_id", "account_id"):
        found |= Q(**{f"{field}__in": named}) | (Q(**{field: int(sought)}) if is_number else Q())
    return found


def lines(entries: Iterable[AuditEntry]) -> list[Line]:
    listed = list(entries)
    ids = {pk for entry in listed for pk in (entry.actor_id, entry.patient_id, entry.account_id) if pk}
    people = User.objects.filter(closure="").in_bulk(ids)
    device_ids = {pk for entry in listed for pk in (entry.actor_device_id, entry.device_id) if pk}
    devices = {pk: named for look_up in device_lookups for pk, named in look_up(device_ids).items()}

    def name(pk: int | None) -> str:
        if pk is None:
            return ""
        return people[pk].name_and_login if pk in people else f"Deleted account {pk}"

    def device_name(pk: int | None, entry: AuditEntry) -> str:
        if pk is None:
            return ""
        # One that has gone to another patient may by now be named after them.
        is_theirs = pk in devices and entry.patient_id in (None, devices[pk].owner_id)
        return f"{devices[pk].name} (device {pk})" if is_theirs else f"Device {pk}"

    return [
        Line(
            entry,
            name(entry.actor_id) or device_name(entry.actor_device_id, entry) or NO_ACCOUNT,
            name(entry.patient_id),
            name(entry.account_id),
            device_name(entry.device_id, entry),
        )
        for entry in listed
    ]


def recordings_left(patient: User, listed: list[Line]) -> set[UUID]:
    """The trail outlives recordings, and a link to a deleted one would lead nowhere."""
    named = {line.entry.recording_id for line in listed if line.entry.recording_id}
    return {recording_id for look_up in recording_lookups for recording_id in look_up(patient, named)}
