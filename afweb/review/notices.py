"""Email that says only that there is something to see. Each notice waits in the database until it is sent."""

import logging
from collections.abc import Iterator
from datetime import datetime, timedelta
from email.utils import make_msgid
from smtplib import SMTPDataError, SMTPRecipientsRefused
from typing import Literal
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import F, Max, Min, Q, QuerySet
from django.template.loader import render_to_string
from django.urls import reverse

from afweb.accounts.models import Role, User
from afweb.recordings.models import Recording
from afweb.review import triage
from afweb.review.models import Alert, Case, CaseQuerySet, Notice, NoticeKind, Preferences, Priority
from afweb.runtime.shutdown import raise_if_stopping
from afweb.uploads.models import Stage, Upload

logger = logging.getLogger(__name__)

# A burst is over after this much quiet, and one that never ends is reported anyway.
QUIET = timedelta(seconds=30)
LONGEST_HOLD = timedelta(minutes=10)
FIRST_RETRY = timedelta(minutes=1)
LONGEST_RETRY = timedelta(minutes=15)
# Only for an address that the mail server keeps refusing. A server that is down is waited for.
GIVE_UP_AFTER = timedelta(days=3)
# While no doctor has opened an urgent case, its notice goes again after each of these in turn.
URGENT_REPEATS = [timedelta(minutes=minutes) for minutes in (30, 60, 120, 240)]
NO_MAIL_SERVER = "afweb.runtime.mail.Console"
IS_URGENT = Q(kind=NoticeKind.URGENT)

# One message covers all that is due to a person, under the first subject here that applies.
SUBJECTS = {
    NoticeKind.URGENT: "Urgent: waiting for your review",
    NoticeKind.REMINDER: "Still waiting for your review",
    NoticeKind.PRIORITY: "Waiting for your review",
    NoticeKind.WITHDRAWN: "A correction to your history",
    NoticeKind.SIGNED: "Your doctor has left you a review",
}
# Those that a person can turn off. An urgent one is not among them, as its patient is told that it goes.
KINDS_FOR = {
    Role.DOCTOR: [NoticeKind.PRIORITY, NoticeKind.REMINDER],
    Role.PATIENT: [NoticeKind.SIGNED, NoticeKind.WITHDRAWN],
}


def reach(patient: User) -> Literal["nobody", "inbox", "mail"]:
    """How far word of this patient's urgent case gets just now."""
    addresses = list(User.objects.doctors_of(patient).values_list("email", flat=True))
    if not addresses:
        return "nobody"
    return "mail" if any(addresses) and settings.EMAIL_BACKEND != NO_MAIL_SERVER else "inbox"


def queue_for_doctors(now: datetime) -> None:
    """Worked out from each inbox as it is now, so a new doctor or cover hears of what already waits."""
    for doctor in User.objects.active(Role.DOCTOR).exclude(email=""):
        muted = Preferences.of(doctor).muted_notices
        for kind, due in (
            (NoticeKind.URGENT, Q(priority=Priority.URGENT)),
            (NoticeKind.PRIORITY, Q(priority__gt=Priority.URGENT)),
            (NoticeKind.REMINDER, triage.overdue(now)),
        ):
            if kind not in muted:
                _queue(doctor, kind, _pressing_cases(doctor).filter(due), now)
    _queue_repeats(now)


def send_due(now: datetime) -> None:
    """At least once: a crash between the mail server's answer and our note of it sends a message again."""
    for recipient, is_urgent in _due(now):
        raise_if_stopping()
        if not (notices := _claim(recipient, now, is_urgent=is_urgent)):
            continue
        claimed = _pending(recipient, is_urgent=is_urgent).filter(due_at=notices[0].due_at)
        try:
            _message(recipient, notices).send()
        except (SMTPRecipientsRefused, SMTPDataError, ValueError) as error:
            logger.warning("A notice to user %s was refused (%s)", recipient.pk, type(error).__name__)
            claimed.filter(created_at__lt=now - GIVE_UP_AFTER).update(due_at=None)
        except OSError as error:
            logger.warning("Notices are waiting for the mail server: %s", error)
            return
        else:
            claimed.filter(kind__in=KINDS_FOR[Role.PATIENT]).delete()
            claimed.update(due_at=None, sent_at=now, sent_count=F("sent_count") + 1)


def _queue(doctor: User, kind: NoticeKind, cases: CaseQuerySet, now: datetime) -> None:
    told = Notice.objects.filter(recipient=doctor, kind=kind, recording__isnull=False)
    untold = cases.exclude(recording__in=told.values("recording"))
    if not untold.exists():
        return
    # A busy recording waits a sweep, unless it is urgent: an open one is often busy. Those are waited for
    # one at a time, which cannot deadlock.
    is_urgent = kind is NoticeKind.URGENT
    for group in [untold.filter(pk=case.pk) for case in untold] if is_urgent else [untold]:
        with transaction.atomic():
            # The recordings, which signing and deleting lock first.
            recordings = Recording.objects.filter(id__in=group.values("pk")).order_by()
            held = set(recordings.select_for_update(skip_locked=not is_urgent).values_list("id", flat=True))
            notices = [
                Notice(recipient=doctor, kind=kind, recording_id=pk, created_at=now, due_at=now)
                for pk in held.intersection(group.values_list("pk", flat=True))
            ]
            Notice.objects.bulk_create(notices, ignore_conflicts=True)


def _queue_repeats(now: datetime) -> None:
    unopened = Alert.objects.filter(opened_at=None, recording__case__priority=Priority.URGENT)
    sent = Notice.objects.filter(kind=NoticeKind.URGENT, due_at=None, recording__in=unopened.values("pk"))
    is_time = Q()
    for count, wait in enumerate(URGENT_REPEATS, start=1):
        is_time |= Q(sent_count=count, sent_at__lte=now - wait)
    if (due := sent.filter(is_time)).exists():
        due.update(due_at=now, attempts=0)


def _due(now: datetime) -> Iterator[tuple[User, bool]]:
    """Urgent notices go first and in a message of their own, so that nothing else holds them up."""
    due = Notice.objects.filter(due_at__lte=now)
    for is_urgent, notices in ((True, due.filter(IS_URGENT)), (False, due.exclude(IS_URGENT))):
        for recipient in User.objects.filter(pk__in=notices.values("recipient")):
            yield recipient, is_urgent


def _pending(recipient: User, *, is_urgent: bool) -> QuerySet[Notice]:
    return Notice.objects.filter(
        IS_URGENT if is_urgent else ~IS_URGENT, recipient=recipient, due_at__isnull=False
    )


def _pressing_cases(doctor: User) -> CaseQuerySet:
    return Case.objects.visible_to(doctor).filter(priority__lte=Priority.AF).order_by()


@transaction.atomic
def _claim(recipient: User, now: datetime, *, is_urgent: bool) -> list[Notice]:
    """What to send now. Their next try is set first, which also keeps other processes off them."""
    # A full lock would deadlock with a signature, whose row refers to this doctor.
    if not User.objects.select_for_update(no_key=True).filter(pk=recipient.pk).first():
        return []
    pending = _pending(recipient, is_urgent=is_urgent)
    pending.exclude(_still_wanted_by(recipient)).delete()
    if is_urgent:
        opened = Alert.objects.exclude(opened_at=None).values("pk")
        pending.filter(sent_count__gt=0, recording__in=opened).update(due_at=None)
        return _put_off(pending.filter(due_at__lte=now), pending, now + FIRST_RETRY)
    burst = pending.aggregate(
        first=Min("created_at"), last=Max("created_at"), due_at=Max("due_at"), attempts=Max("attempts")
    )
    if burst["due_at"] is None or burst["due_at"] > now:
        return []
    if now - burst["first"] < LONGEST_HOLD and (now - burst["last"] < QUIET or _more_is_coming(recipient)):
        return []
    retry_at = now + min(FIRST_RETRY * 2 ** min(burst["attempts"], 10), LONGEST_RETRY)
    return _put_off(pending, pending, retry_at)


def _put_off(due: QuerySet[Notice], pending: QuerySet[Notice], retry_at: datetime) -> list[Notice]:
    is_any = due.update(due_at=retry_at, attempts=F("attempts") + 1)
    return list(pending.filter(due_at=retry_at)) if is_any else []


def _still_wanted_by(recipient: User) -> Q:
    if not (recipient.is_active and recipient.email):
        return Q(pk__in=[])
    muted = Preferences.of(recipient).muted_notices
    wanted = Q(kind__in=[kind for kind in KINDS_FOR.get(Role(recipient.role), []) if kind not in muted])
    if not recipient.is_doctor:
        return wanted
    pressing = _pressing_cases(recipient).values("pk")
    urgent = Q(recording__in=pressing.filter(priority=Priority.URGENT))
    # A case that has turned urgent is not also announced as less than that.
    outdone = urgent & Q(kind=NoticeKind.PRIORITY)
    return (IS_URGENT & urgent) | (wanted & Q(recording__in=pressing) & ~outdone)


def _more_is_coming(recipient: User) -> bool:
    patients = User.objects.patients_visible_to(recipient)
    noticed = Notice.objects.filter(recipient=recipient, due_at__isnull=False).values("recording__patient")
    being_read = Upload.objects.filter(stage=Stage.READING, patient__in=patients.filter(pk__in=noticed))
    return recipient.is_doctor and being_read.exists()


def _message(recipient: User, notices: list[Notice]) -> EmailMessage:
    kinds = {notice.kind for notice in notices}
    recording_ids = {notice.recording_id for notice in notices}
    if recipient.is_doctor:
        path = reverse("inbox")
    elif len(recording_ids) == 1 and None not in recording_ids:
        path = reverse("recording", args=list(recording_ids))
    else:
        path = reverse("history")
    context = {"kinds": kinds, "count": len(recording_ids - {None}), "site": settings.SITE_URL, "path": path}
    context["is_repeat"] = all(notice.sent_count for notice in notices)
    subject = next(subject for kind, subject in SUBJECTS.items() if kind in kinds)
    headers = {
        "Auto-Submitted": "auto-generated",
        "Message-ID": make_msgid(domain=urlsplit(settings.SITE_URL).hostname),
    }
    body = render_to_string("review/notice.txt", context)
    return EmailMessage(f"[afweb] {subject}", body, to=[recipient.email], headers=headers)
