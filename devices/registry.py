"""Adding and changing devices. Each change goes into the audit trail, and bites on open sockets at once."""

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from afweb.accounts import audit
from afweb.accounts.models import Action, AuditEntry, User
from devices.models import Device
from devices.sockets import push


@transaction.atomic
def add(devices: list[Device], by: User | None) -> None:
    """`by` is None for the operator at the terminal."""
    Device.objects.bulk_create(devices)
    deed = {
        "actor_id": by.pk if by else None,
        "action": Action.ADDED,
        "what": "a device" if by else "a device, at the terminal",
    }
    AuditEntry.objects.bulk_create(
        AuditEntry(patient_id=device.owner_id, device_id=device.id, **deed) for device in devices
    )


@transaction.atomic
def edit(edited: Device, by: User) -> None:
    """Saves its name, address and patient."""
    old = Device.objects.select_for_update(no_key=True).get(id=edited.id)
    changes: dict[str, object] = {"name": edited.name, "address": edited.address, "owner": edited.owner}
    if edited.name != old.name:
        _note(edited, by, Action.CHANGED, "the name of a device")
    if edited.address != old.address:
        changes["tenure"] = F("tenure") + 1
        _note(edited, by, Action.CHANGED, "the address of a device")
    if edited.owner_id != old.owner_id:
        changes["tenure"] = F("tenure") + 1
        if old.owner_id or old.streams.exists():
            changes["reassigned_at"] = timezone.now()
        if old.owner_id:
            _note(old, by, Action.ENDED, "the assignment of a device")
        if edited.owner_id:
            _note(edited, by, Action.ADDED, "the assignment of a device")
    _save(edited, **changes)


@transaction.atomic
def release_all_of(patient: User) -> None:
    """For an account that its patient closes."""
    for device in patient.devices.all():
        _note(device, patient, Action.ENDED, "the assignment of a device")
        assignment = {"owner": None, "reassigned_at": timezone.now(), "tenure": F("tenure") + 1}
        _save(device, **assignment, last_error="", last_error_at=None)


@transaction.atomic
def switch(device: Device, by: User, *, enabled: bool) -> None:
    if device.enabled != enabled:
        _note(device, by, Action.REACTIVATED if enabled else Action.DEACTIVATED, "a device")
        _save(device, enabled=enabled)


@transaction.atomic
def replace_token(device: Device, by: User) -> str:
    token = device.set_new_token()
    _note(device, by, Action.CHANGED, "the token of a device")
    _save(device, token_hash=device.token_hash, token_ending=device.token_ending)
    return token


def _note(device: Device, by: User, action: Action, what: str) -> None:
    audit.note(by, action, patient_id=device.owner_id, device_id=device.id, what=what)


def _save(device: Device, **changes: object) -> None:
    Device.objects.filter(id=device.id).update(**changes)
    transaction.on_commit(lambda: push.recheck_sockets_of(device))
