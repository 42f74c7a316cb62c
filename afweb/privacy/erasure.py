"""Deleting a patient's account. It is closed in one transaction, and its recordings then go one by one."""

from contextlib import suppress

from django.apps import apps
from django.conf import settings
from django.db import models, transaction

from afweb.accounts import audit, invitations, sessions
from afweb.accounts.models import Action, Closure, User
from afweb.recordings.models import Recording
from afweb.recordings.storage import lifecycle
from afweb.reports.models import ReportLink
from afweb.review.models import Withdrawal
from afweb.runtime.threads import in_background
from afweb.uploads import staging
from devices import registry
from devices.models import Stream


def erase(patient: User) -> None:
    upload_ids = list(patient.uploads.values_list("id", flat=True))
    _close(patient)
    sessions.end_all(patient)
    for upload_id in upload_ids:
        staging.remove(upload_id)
    if not _finish(patient):
        # Queued behind the long recordings' own deletion.
        in_background(_finish, patient)


def tidy() -> None:
    """For the sweep: goes on with what a crash interrupted, and drops what has expired."""
    for patient in User.objects.filter(closure=Closure.ERASING):
        _finish(patient)
    invitations.forget_expired()


def kept_count(patient: User) -> int:
    """How many signed records would outlive the account."""
    if not settings.KEEP_SIGNED_RECORDS:
        return 0
    signed = patient.recordings.filter(review__isnull=False, is_partial=False)
    return signed.count() + patient.withdrawals.exclude(signed_words="").count()


@transaction.atomic
def _close(patient: User) -> None:
    patient.set_unusable_password()
    User.objects.filter(pk=patient.pk).update(
        closure=Closure.ERASING,
        is_active=False,
        password=patient.password,
        # No login can hold a colon, so this is free, and so is the old one.
        username=f"closed:{patient.pk}",
        email="",
        last_login=None,
    )
    # A stream's row stays, with nothing of theirs in it, so that a sensor cannot send the recording again.
    Stream.objects.filter(recording__patient=patient).update(address="")
    registry.release_all_of(patient)
    ReportLink.objects.filter(recording__patient=patient).delete()
    # From the registry, so that a table added later is not forgotten.
    for model in set(apps.get_models()) - {Recording, Withdrawal}:
        for key in model._meta.fields:
            if (
                key.related_model is User
                and key.remote_field
                and key.remote_field.on_delete is models.CASCADE
            ):
                model._base_manager.filter(**{key.name: patient}).delete()
    audit.note_about(patient, patient, Action.DELETED, "an account")


def _finish(patient: User) -> bool:
    """False while a long recording is still being cleared away."""
    recordings = Recording.objects.filter(patient_id=patient.pk)
    for recording in recordings.filter(is_partial=False):
        with suppress(lifecycle.KeptError):
            lifecycle.delete(recording)
    with transaction.atomic():
        account = User.objects.filter(pk=patient.pk, closure=Closure.ERASING)
        unsigned = recordings.filter(models.Q(review=None) | models.Q(is_partial=True))
        if unsigned.exists():
            return False
        if kept_count(patient):
            patient.withdrawals.filter(signed_words="").delete()
            account.update(closure=Closure.KEPT)
        else:
            account.delete()
    return True
