import secrets

from django.db import models
from django.db.models import Q
from django.utils import timezone

from afweb.accounts.audit.trail import NamedDevice
from afweb.accounts.models import User
from afweb.accounts.tokens import hash_of
from afweb.recordings.models import Recording


class Kind(models.TextChoices):
    PUSH = "push", "Device that dials afweb"
    NETWORK = "network", "Sensor that afweb dials"
    SIMULATED = "simulated", "Simulated sensor"


class DeviceQuerySet(models.QuerySet["Device"]):
    def usable_by(self, patient_id: int) -> "DeviceQuerySet":
        """A simulated sensor carries nobody's heartbeat, so one with no owner is open to all."""
        return self.filter(Q(owner_id=patient_id) | Q(owner=None, kind=Kind.SIMULATED), enabled=True)

    def with_token(self, token: str) -> "Device | None":
        return self.filter(kind=Kind.PUSH, token_hash=hash_of(token)).first()

    def named(self, device_ids: set[int]) -> dict[int, NamedDevice]:
        """For the audit trail, which holds only their numbers."""
        found = self.filter(id__in=device_ids).values_list("id", "name", "owner_id")
        return {device_id: NamedDevice(name, owner_id) for device_id, name, owner_id in found}


class Device(models.Model):
    name = models.CharField(max_length=100)
    kind = models.CharField(max_length=16, choices=Kind, default=Kind.NETWORK)
    owner = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="devices")
    address = models.CharField(max_length=45, blank=True)
    token_hash = models.CharField(max_length=64, blank=True, db_index=True)
    # Tells devices of one name apart, and is too short to help a guess.
    token_ending = models.CharField(max_length=4, blank=True)
    # What it recorded before this may be another patient's.
    reassigned_at = models.DateTimeField(null=True, blank=True)
    # Goes up with each change of patient or address, so that changing one back restores nothing.
    tenure = models.PositiveIntegerField(default=0)
    enabled = models.BooleanField(default=True)
    last_seen_at = models.DateTimeField(null=True, blank=True)
    # Renewed while a socket is open, so that a crash cannot leave a device online for ever.
    online_until = models.DateTimeField(null=True, blank=True)
    # About the connection only: admins read it, and may learn nothing of a heart.
    last_error = models.TextField(blank=True)
    last_error_at = models.DateTimeField(null=True, blank=True)

    objects = DeviceQuerySet.as_manager()

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    @property
    def is_online(self) -> bool:
        return self.online_until is not None and self.online_until > timezone.now()

    def set_new_token(self) -> str:
        """Returns the token, which cannot be had again. The caller saves."""
        token = f"afd_{secrets.token_urlsafe(32)}"
        self.token_hash, self.token_ending = hash_of(token), token[-4:]
        return token


class Stream(models.Model):
    """Who may write to a recording. It outlives the recording, so that a sensor cannot bring one back."""

    id = models.UUIDField(primary_key=True)
    recording = models.OneToOneField(Recording, models.SET_NULL, null=True, related_name="stream")
    device = models.ForeignKey(Device, models.PROTECT, null=True, related_name="streams")
    address = models.CharField(max_length=45, blank=True)
    # The device's, when the recording began. Writing needs the same tenure, and the result needs both.
    tenure = models.PositiveIntegerField(default=0)
    token_hash = models.CharField(max_length=64, blank=True)
    unit = models.CharField(max_length=8)
    # The latest connection to send `start`, which replaces any earlier one.
    connection = models.UUIDField()
    # When a process last tried to reach a sensor that is dialled, so that no other need try.
    dialled_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Stream {self.id}"
