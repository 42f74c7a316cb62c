from django.db import models
from django.utils import timezone

from afweb.accounts.models import User
from afweb.recordings.models import Recording
from afweb.runtime.leases import Leased


class Stage(models.TextChoices):
    RECEIVING = "receiving"
    READING = "reading"
    ASKING = "asking"
    DONE = "done"


class UploadQuerySet(models.QuerySet["Upload"]):
    def made_by(self, user: User) -> "UploadQuerySet":
        """A doctor's is out of their reach once the patient stops sharing."""
        made = self.filter(doctor=user) if user.is_doctor else self.filter(doctor=None)
        return made.filter(patient__in=User.objects.patients_visible_to(user))


class Upload(Leased):
    """One file on its way in, or a WFDB header with its signal files. Their names are never in here."""

    id = models.UUIDField(primary_key=True)
    patient = models.ForeignKey(User, models.CASCADE, related_name="uploads")
    # None when patients upload for themselves.
    doctor = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    sizes_bytes = models.JSONField()
    stage = models.CharField(max_length=16, choices=Stage, default=Stage.RECEIVING)
    active_at = models.DateTimeField(default=timezone.now, db_index=True)
    # How much of a long recording is stored.
    stored_share = models.FloatField(null=True)

    # What the patient says about the file.
    rate_hz = models.FloatField(null=True)
    unit = models.CharField(max_length=8, blank=True)
    lead = models.CharField(max_length=32, blank=True)
    # Values of `Symptom`, for every ECG in it.
    symptoms = models.JSONField(default=list, blank=True)
    # For a file whose time has no zone.
    time_zone = models.CharField(max_length=64, default="UTC")

    objects = UploadQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Upload {self.id}"

    @property
    def sender(self) -> User:
        return self.doctor or self.patient


class Outcome(models.Model):
    """What became of one ECG in an upload: a recording, or an error."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="outcomes")
    recording = models.ForeignKey(Recording, models.CASCADE, null=True, related_name="+")
    is_new = models.BooleanField(default=False)
    leads = models.JSONField(default=list)
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Outcome {self.pk} of {self.upload_id}"
