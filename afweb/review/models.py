from datetime import timedelta
from itertools import pairwise
from typing import Any, NoReturn

from django.db import models
from django.utils import timezone

from afweb.accounts.models import User
from afweb.recordings.conclusion import FINDING_RHYTHMS
from afweb.recordings.models import Analysis, Recording
from detection.findings import Rhythm

OVERDUE_AFTER = timedelta(days=1)
MAX_COMMENT_LENGTH = 4000


class Finding(models.TextChoices):
    NORMAL = "normal", "Normal sinus rhythm"
    AF = "af", "Atrial fibrillation"
    FLUTTER = "flutter", "Atrial flutter"
    ATRIAL_EXTRA_BEATS = "atrial_extra_beats", "Extra beats, atrial"
    VENTRICULAR_EXTRA_BEATS = "ventricular_extra_beats", "Extra beats, ventricular"
    SINUS_TACHYCARDIA = "sinus_tachycardia", "Sinus tachycardia"
    SINUS_BRADYCARDIA = "sinus_bradycardia", "Sinus bradycardia"
    BRADYCARDIA = "bradycardia", "Marked bradycardia"
    SVT = "svt", "Supraventricular tachycardia"
    NARROW_TACHYCARDIA = "narrow_tachycardia", "Narrow-complex tachycardia"
    WIDE_TACHYCARDIA = "wide_tachycardia", "Wide-complex tachycardia"
    VENTRICULAR_FIBRILLATION = "ventricular_fibrillation", "Ventricular fibrillation or flutter"
    PAUSE_OR_BLOCK = "pause_or_block", "Pause or heart block"
    PACED = "paced", "Paced rhythm"
    OTHER = "other", "Other rhythm"
    ARTEFACT = "artefact", "Artefact, not a heart rhythm"
    UNREADABLE = "noisy", "Unreadable"

    @property
    def rhythm(self) -> Rhythm:
        """The verdict that agrees with this finding. Each verdict's own finding has the same value."""
        return FINDING_RHYTHMS.get(self.value, Rhythm.OTHER)


class SignedQuerySet(models.QuerySet[Any]):
    def update(self, **kwargs: Any) -> NoReturn:
        raise TypeError("What is signed never changes. Add an addendum instead.")


class Signed(models.Model):
    doctor = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    # A copy, so that the signature outlives a change of name, and the account.
    doctor_name = models.CharField(max_length=150)
    signed_at = models.DateTimeField(default=timezone.now)
    # The number of the `NotesVersion` on the signer's page. None if it was signed before that was kept.
    notes_version = models.PositiveIntegerField(null=True, blank=True)

    objects = SignedQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("What is signed never changes. Add an addendum instead.")
        super().save(*args, **kwargs)


class Review(Signed):
    """A doctor's finding, kept apart from the machine's."""

    recording = models.OneToOneField(Recording, models.CASCADE, related_name="review")
    # What the doctor was shown. None for a recording that could not be analysed.
    analysis = models.ForeignKey(Analysis, models.RESTRICT, null=True, related_name="+")
    finding = models.CharField(max_length=32, choices=Finding)
    comment = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Review of {self.recording_id}"

    @property
    def rhythm(self) -> Rhythm:
        return Finding(self.finding).rhythm

    @property
    def later_findings(self) -> list[Finding]:
        """Each change that its addenda made, so the last stands. They are shown wherever the finding is."""
        given = [self.finding, *(addendum.finding for addendum in self.addenda.all() if addendum.finding)]
        return [Finding(later) for earlier, later in pairwise(given) if later != earlier]


class Addendum(Signed):
    review = models.ForeignKey(Review, models.CASCADE, related_name="addenda")
    # Whole by itself: it opens with the finding, if there is one.
    text = models.TextField()
    finding = models.CharField(max_length=32, choices=Finding, blank=True)

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "addenda"

    def __str__(self) -> str:
        return f"Addendum {self.pk} to review {self.review_id}"


class Priority(models.IntegerChoices):
    URGENT = 0, "Urgent"
    FLAGGED = 1, "Flagged"
    AF = 2, "Possible AF"
    NEW_SYMPTOMS = 3, "New since signing"
    NOT_ANALYSED = 4, "Not analysed"
    ROUTINE = 5, "Routine"


class CaseQuerySet(models.QuerySet["Case"]):
    def visible_to(self, viewer: User) -> "CaseQuerySet":
        # Not a join, which would read every recording's row just to count them.
        being_deleted = Recording.objects.filter(is_partial=True)
        patients = User.objects.patients_visible_to(viewer)
        return self.filter(patient__in=patients).exclude(recording__in=being_deleted)


class Case(models.Model):
    """A recording's place in the inbox, for as long as a doctor has something to answer: see `triage.py`."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="case")
    patient = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    priority = models.PositiveSmallIntegerField(choices=Priority)
    waiting_since = models.DateTimeField()

    objects = CaseQuerySet.as_manager()

    class Meta:
        ordering = ["priority", "waiting_since", "recording_id"]
        # It holds every column, so the inbox is counted and sorted from the index alone.
        indexes = [models.Index(fields=["patient", "priority", "waiting_since", "recording"], name="inbox")]

    def __str__(self) -> str:
        return f"Case of {self.recording_id}"

    @property
    def is_overdue(self) -> bool:
        return self.waiting_since < timezone.now() - OVERDUE_AFTER


class Alert(models.Model):
    """What doctors have been told about an urgent case. It lasts until a signature closes the case."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="alert")
    raised_at = models.DateTimeField(default=timezone.now)
    # The symptoms and the kinds of event that it has been raised for, and where the last such event ended.
    causes = models.JSONField(default=list)
    known_to_s = models.FloatField(default=0)
    # Whether its notices have been queued, and when a doctor first opened it, each since it was last raised.
    is_queued = models.BooleanField(default=False)
    opened_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"Alert of {self.recording_id}"


class Withdrawal(models.Model):
    """What is left of a recording that a doctor filed under the wrong patient."""

    patient = models.ForeignKey(User, models.CASCADE, related_name="withdrawals")
    doctor_name = models.CharField(max_length=150)
    filed_at = models.DateTimeField()
    withdrawn_at = models.DateTimeField(default=timezone.now)
    was_signed = models.BooleanField()
    # Only where signed records must be kept. It is about somebody else, so the patient never gets it.
    signed_words = models.TextField(blank=True)

    class Meta:
        ordering = ["-withdrawn_at"]

    def __str__(self) -> str:
        return f"Withdrawal {self.pk}"


class AgeBand(models.TextChoices):
    UNDER_65 = "under_65", "Under 65"
    FROM_65 = "65_to_74", "65 to 74"
    FROM_75 = "75_or_more", "75 or more"


class RiskFactors(models.Model):
    """What a doctor ticked for CHA₂DS₂-VA."""

    patient = models.OneToOneField(User, models.CASCADE, related_name="risk_factors")
    heart_failure = models.BooleanField(default=False)
    hypertension = models.BooleanField(default=False)
    diabetes = models.BooleanField(default=False)
    stroke = models.BooleanField(default=False)
    vascular_disease = models.BooleanField(default=False)
    # Used only while the profile has no birth date.
    age_band = models.CharField(max_length=16, choices=AgeBand, blank=True)
    doctor_name = models.CharField(max_length=150)
    changed_at = models.DateTimeField(auto_now=True)

    class Meta:
        verbose_name_plural = "risk factors"

    def __str__(self) -> str:
        return f"Risk factors {self.pk}"


class NoticeKind(models.TextChoices):
    URGENT = "urgent", "A recording is urgent"
    PRIORITY = "priority", "A recording shows possible AF, or a flagged pause, run or rate"
    REMINDER = "reminder", "Such a recording is still unreviewed after a day"
    SIGNED = "signed", "A doctor signs one of my recordings, or adds to a review"
    WITHDRAWN = "withdrawn", "A doctor withdraws a recording that was not mine"


class Notice(models.Model):
    """One reason to write to somebody. A doctor's stays until the review, so that it is given only once."""

    recipient = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    kind = models.CharField(max_length=16, choices=NoticeKind)
    recording = models.ForeignKey(Recording, models.CASCADE, null=True, related_name="notices")
    created_at = models.DateTimeField(default=timezone.now)
    # When it may next be tried. None once it is sent.
    due_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    # Only an urgent one is sent more than once.
    sent_count = models.PositiveSmallIntegerField(default=0)
    sent_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["recipient", "kind", "recording"],
                condition=models.Q(kind__in=["urgent", "priority", "reminder"]),
                name="one_notice_per_case",
            )
        ]
        indexes = [models.Index(fields=["recipient", "due_at"])]

    def __str__(self) -> str:
        return f"Notice {self.pk}"


class Preferences(models.Model):
    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="preferences")
    # Values of `NoticeKind`.
    muted_notices = models.JSONField(default=list, blank=True)
    single_keys = models.BooleanField(default=True)

    class Meta:
        verbose_name_plural = "preferences"

    def __str__(self) -> str:
        return f"Preferences of user {self.pk}"

    @classmethod
    def of(cls, user: User) -> "Preferences":
        return cls.objects.filter(user=user).first() or cls(user=user)
