"""What two people, or a person and the sweep, do at once. SQLite's one writer hides most of it."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier, BrokenBarrierError

import pytest
from django.db import connection, transaction
from django.utils import timezone

from afweb.accounts import activation, care, invitations
from afweb.accounts.models import CareLink, Role, User
from afweb.privacy import erasure
from afweb.recordings.models import Recording
from afweb.recordings.storage import lifecycle
from afweb.review import notices, signing
from afweb.review.models import Case, Finding, Notice, Review
from tests.support.people import make_user

pytestmark = pytest.mark.django_db(transaction=True)


def together(*steps):
    """Each step is some work and how the statement begins before which it waits for the others.

    One that is rightly kept waiting by a lock never gets there, so the others go on without it.
    Returns each one's result or error.
    """
    meeting = Barrier(len(steps), timeout=0.5)

    def run(work, statement):
        waits = [statement]

        def meet(execute, sql, *rest):
            if waits and sql.startswith(waits[0]):
                waits.clear()
                try:
                    meeting.wait()
                except BrokenBarrierError:
                    return execute(sql, *rest)
            return execute(sql, *rest)

        try:
            with connection.execute_wrapper(meet):
                return work()
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(steps)) as pool:
        return list(pool.map(run, *zip(*steps, strict=True)))


def errors(outcomes):
    return [type(outcome) for outcome in outcomes if isinstance(outcome, Exception)]


def sign(doctor, recording, finding=Finding.AF):
    return lambda: signing.sign(doctor, recording.id, finding)


@pytest.mark.slow
def test_of_two_signatures_one_becomes_an_addendum(recording, doctor, other_doctor):
    care.link(recording.patient, other_doctor)
    outcomes = together(
        (sign(doctor, recording), "INSERT"), (sign(other_doctor, recording, Finding.FLUTTER), "INSERT")
    )
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["Addendum", "Review"]


def test_signing_while_the_doctors_notice_is_queued(recording, doctor):
    outcomes = together(
        (sign(doctor, recording), 'DELETE FROM "review_case"'),
        (lambda: notices.queue_for_doctors(timezone.now()), "INSERT"),
    )
    assert errors(outcomes) == []
    assert not Case.objects.exists()
    assert not Notice.objects.filter(recipient=doctor).exists()


def test_signing_while_the_doctors_notice_is_sent(recording, doctor):
    notices.queue_for_doctors(timezone.now())
    outcomes = together(
        (sign(doctor, recording), 'INSERT INTO "accounts_auditentry"'),
        (lambda: notices.send_due(timezone.now() + timedelta(minutes=1)), 'UPDATE "review_notice"'),
    )
    assert errors(outcomes) == []
    assert Review.objects.exists()


@pytest.mark.slow
def test_two_sweeps_send_one_notice(recording, doctor, mailoutbox):
    def sweep():
        notices.queue_for_doctors(timezone.now())
        notices.send_due(timezone.now() + timedelta(minutes=1))

    assert errors(together(*[(sweep, 'UPDATE "review_notice"')] * 2)) == []
    assert len(mailoutbox) == 1


def test_a_signature_that_must_be_kept_is_never_deleted(recording, doctor, settings):
    settings.KEEP_SIGNED_RECORDS = True
    outcomes = together((sign(doctor, recording), "INSERT"), (lambda: lifecycle.delete(recording), "DELETE"))
    assert (errors(outcomes), Review.objects.count(), Recording.objects.count()) in (
        ([lifecycle.KeptError], 1, 1),
        ([Recording.DoesNotExist], 0, 0),
    )


def test_an_invitation_lets_one_of_two_in(doctor):
    invitation, _ = invitations.make(doctor, "somebody")
    people = [make_user(name) for name in ("first", "second")]

    @transaction.atomic
    def accept(person):
        invitations.spend(invitation)
        care.link(person, doctor)

    outcomes = together(*[(lambda person=person: accept(person), "DELETE") for person in people])
    assert errors(outcomes) == [invitations.SpentError]
    assert CareLink.objects.filter(patient__in=people).count() == 1


def test_two_admins_cannot_switch_each_other_off(admin):
    other = make_user("other-admin", Role.ADMIN)
    outcomes = together(
        (lambda: activation.deactivate(admin, by=other), "UPDATE"),
        (lambda: activation.deactivate(other, by=admin), "UPDATE"),
    )
    assert errors(outcomes) == [activation.LastAdminError]
    assert User.objects.active(Role.ADMIN).count() == 1


def test_one_address_makes_one_account():
    def add(name):
        return lambda: User.objects.create_user(name, "shared@example.org")

    assert len(errors(together((add("first"), "INSERT"), (add("second"), "INSERT")))) == 1
    assert User.objects.count() == 1


def test_deleting_an_account_twice_at_once(recording, doctor):
    outcomes = together(*[(lambda: erasure.erase(recording.patient), 'DELETE FROM "accounts_user"')] * 2)
    assert errors(outcomes) == []
    assert list(User.objects.all()) == [doctor]
