from datetime import datetime, timedelta
from typing import Any, ClassVar

from allauth.account.models import EmailAddress
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models, transaction
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils import timezone

# No "@", so that a login can never be mistaken for somebody's email address.
username_validator = RegexValidator(r"^[\w.+-]+\Z", "Use only letters, digits and . + - _ in a username.")


class Role(models.TextChoices):
    PATIENT = "patient"
    DOCTOR = "doctor"
    ADMIN = "admin"


class Closure(models.TextChoices):
    """What has become of an account that its owner deleted, for as long as its row is left."""

    ERASING = "erasing"
    # Only the signed records that the clinic must keep, and whose they are.
    KEPT = "kept"


class UserManager(BaseUserManager["User"]):
    def create_user(
        self, username: str, email: str = "", password: str | None = None, **fields: Any
    ) -> "User":
        user = self.model(username=username.lower(), email=email.lower(), **fields)
        user.set_password(password)
        if user.email and self.filter(email=user.email).exists():
            raise ValidationError("An account with that email address already exists.")
        user.full_clean()
        with transaction.atomic():
            user.save()
            if user.email:
                EmailAddress.objects.create(user=user, email=user.email, primary=True, verified=True)
        return user

    def create_superuser(self, username: str, email: str = "", password: str | None = None) -> "User":
        return self.create_user(username, email, password, role=Role.ADMIN)

    def patients_visible_to(self, viewer: "User") -> models.QuerySet["User"]:
        """The one access rule.

        Patients see themselves, and admins nobody. Doctors see those who share with them, or with a
        colleague whom they cover just now. Only links are followed, so cover is never passed on.
        """
        if viewer.is_active and viewer.is_patient:
            return self.filter(pk=viewer.pk)
        if viewer.is_active and viewer.is_doctor:
            covered = Cover.objects.current().filter(colleague=viewer).values("doctor")
            links = CareLink.objects.filter(Q(doctor=viewer) | Q(doctor__in=covered))
            return self.filter(role=Role.PATIENT, pk__in=links.values("patient"))
        return self.none()

    def doctors_of(self, patient: "User") -> models.QuerySet["User"]:
        """The same rule from the other side: every doctor who may see this patient now."""
        own = CareLink.objects.filter(patient=patient).values("doctor")
        covering = Cover.objects.current().filter(doctor__in=own).values("colleague")
        return self.active(Role.DOCTOR).filter(Q(pk__in=own) | Q(pk__in=covering))

    def active(self, role: Role) -> models.QuerySet["User"]:
        return self.filter(role=role, is_active=True).order_by(Lower("full_name"), "username")


class User(AbstractBaseUser):
    username = models.CharField(
        max_length=150,
        unique=True,
        validators=[username_validator],
        error_messages={"unique": "An account with that username already exists."},
    )
    email = models.EmailField(blank=True, db_index=True)
    full_name = models.CharField(max_length=150, blank=True)
    birth_date = models.DateField(null=True, blank=True)
    record_number = models.CharField(max_length=40, blank=True)
    role = models.CharField(max_length=16, choices=Role, default=Role.PATIENT)
    is_active = models.BooleanField(default=True)
    closure = models.CharField(max_length=16, choices=Closure, blank=True, db_index=True)
    is_demo = models.BooleanField(default=False)
    joined_at = models.DateTimeField(default=timezone.now)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "username"

    def __str__(self) -> str:
        return self.full_name or self.username

    @property
    def name_and_login(self) -> str:
        """For choosing between people, who can share a name but not a login."""
        return f"{self.full_name} ({self.username})" if self.full_name else self.username

    @property
    def is_patient(self) -> bool:
        return self.role == Role.PATIENT

    @property
    def is_doctor(self) -> bool:
        return self.role == Role.DOCTOR


class CareLink(models.Model):
    """A patient lets a doctor see all their recordings, for as long as this row exists."""

    patient = models.ForeignKey(User, models.CASCADE, related_name="doctor_links")
    doctor = models.ForeignKey(User, models.CASCADE, related_name="patient_links")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["patient", "doctor"], name="one_link_per_pair"),
            models.CheckConstraint(condition=~Q(patient=models.F("doctor")), name="link_joins_two_people"),
        ]

    def __str__(self) -> str:
        return f"Care link {self.pk}"


class CoverQuerySet(models.QuerySet["Cover"]):
    def not_over(self) -> "CoverQuerySet":
        return self.filter(ends_at__gt=timezone.now(), doctor__is_active=True, colleague__is_active=True)

    def current(self) -> "CoverQuerySet":
        return self.not_over().filter(starts_at__lte=timezone.now())


class Cover(models.Model):
    """For a period, a colleague sees the patients who share with a doctor."""

    doctor = models.ForeignKey(User, models.CASCADE, related_name="covers_named")
    colleague = models.ForeignKey(User, models.CASCADE, related_name="covers_held")
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()

    objects = CoverQuerySet.as_manager()

    class Meta:
        ordering = ["starts_at", "id"]
        constraints = [
            models.CheckConstraint(condition=~Q(doctor=models.F("colleague")), name="cover_joins_two_people"),
            models.CheckConstraint(condition=Q(starts_at__lt=models.F("ends_at")), name="cover_has_a_period"),
        ]

    def __str__(self) -> str:
        return f"Cover {self.pk}"

    @property
    def has_begun(self) -> bool:
        return self.starts_at <= timezone.now()

    @property
    def last_moment(self) -> datetime:
        return self.ends_at - timedelta(minutes=1)


class InvitationQuerySet(models.QuerySet["Invitation"]):
    def open(self) -> "InvitationQuerySet":
        return self.filter(expires_at__gt=timezone.now(), made_by__is_active=True)


class Invitation(models.Model):
    """A link that works once: a doctor's to a patient, or an admin's to a new doctor."""

    made_by = models.ForeignKey(User, models.CASCADE, related_name="invitations")
    role = models.CharField(max_length=16, choices=Role)
    # Tells the inviter's links apart. The link itself never reveals it.
    label = models.CharField(max_length=150)
    token_hash = models.CharField(max_length=64, unique=True)
    # Where sign-up is by invitation. The link stays open, since sharing is a step of its own.
    has_made_account = models.BooleanField(default=False)
    expires_at = models.DateTimeField()

    objects = InvitationQuerySet.as_manager()

    class Meta:
        ordering = ["-expires_at", "id"]

    def __str__(self) -> str:
        return f"Invitation {self.pk}"


class Tally(models.Model):
    """How much of a rate limit one address or account has used. See throttling.py."""

    key = models.CharField(max_length=64, primary_key=True)
    count = models.PositiveIntegerField()
    ends_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"Tally {self.pk}"


class CacheEntry(models.Model):
    """The table of Django's database cache, where allauth notes used two-factor codes and its own limits."""

    cache_key = models.CharField(max_length=255, primary_key=True)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)

    class Meta:
        verbose_name_plural = "cache entries"

    def __str__(self) -> str:
        return f"Cache entry {self.pk}"


class Action(models.TextChoices):
    VIEWED = "viewed"
    EXPORTED = "exported"
    ADDED = "added"
    CHANGED = "changed"
    DELETED = "deleted"
    SIGNED = "signed"
    SHARED = "shared"
    WITHDREW = "withdrew"
    ENDED = "ended"
    DEACTIVATED = "deactivated"
    REACTIVATED = "reactivated"
    REFUSED = "was refused"


class AuditEntry(models.Model):
    """Written by `audit.note`. Plain ids, not foreign keys, so that it outlives what it names."""

    at = models.DateTimeField(default=timezone.now)
    # None for a device, and for somebody with no account: a link's holder, or the operator at the terminal.
    actor_id = models.BigIntegerField(null=True)
    actor_device_id = models.BigIntegerField(null=True)
    action = models.CharField(max_length=16, choices=Action)
    what = models.CharField(max_length=100, blank=True)
    patient_id = models.BigIntegerField(null=True)
    recording_id = models.UUIDField(null=True)
    # The other account concerned: the doctor shared with, the colleague named, the person deactivated.
    account_id = models.BigIntegerField(null=True)
    # The device that was added or changed.
    device_id = models.BigIntegerField(null=True)

    class Meta:
        # Its migration makes the table and the triggers that guard it. This keeps `flush` away from both.
        managed = False
        ordering = ["-at", "-id"]
        verbose_name_plural = "audit entries"
        indexes = [
            models.Index(fields=["patient_id", "-at"], name="audit_by_patient"),
            models.Index(fields=["actor_id", "-at"], name="audit_by_actor"),
            models.Index(fields=["account_id"], name="audit_by_account"),
            models.Index(fields=["-at", "-id"], name="audit_by_time"),
        ]

    def __str__(self) -> str:
        return f"Audit entry {self.pk}"
