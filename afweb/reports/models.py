import secrets
from datetime import timedelta

from django.db import models
from django.utils import timezone

from afweb.accounts.tokens import hash_of
from afweb.recordings.models import Recording, State


class LinkQuerySet(models.QuerySet["ReportLink"]):
    def unexpired(self) -> "LinkQuerySet":
        return self.filter(expires_at__gt=timezone.now())

    def opened_by(self, secret: str) -> "LinkQuerySet":
        """A link gives no more than its patient could see at this moment."""
        return self.unexpired().filter(
            secret_hash=hash_of(secret),
            recording__state=State.DONE,
            recording__is_partial=False,
            recording__patient__is_active=True,
        )

    def issue(self, recording: Recording, label: str, lifetime: timedelta) -> tuple["ReportLink", str]:
        """With the secret, which cannot be had again."""
        secret = secrets.token_urlsafe(32)
        expires_at = timezone.now() + lifetime
        link = self.create(
            recording=recording, label=label, secret_hash=hash_of(secret), expires_at=expires_at
        )
        return link, secret


class ReportLink(models.Model):
    """Lets whoever holds its secret read one recording's report. Withdrawing it deletes the row."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="report_links")
    # For the patient alone: the holder never sees it.
    label = models.CharField(max_length=100, blank=True)
    secret_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    last_opened_at = models.DateTimeField(null=True, blank=True)

    objects = LinkQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return f"Report link {self.pk}"
