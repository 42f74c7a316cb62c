"""Links that enrol somebody."""

import secrets
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from afweb.accounts import audit
from afweb.accounts.models import Action, Invitation, InvitationQuerySet, Role, User
from afweb.accounts.tokens import hash_of

LIFETIME = timedelta(days=7)
INVITES = {Role.DOCTOR: Role.PATIENT, Role.ADMIN: Role.DOCTOR}


class SpentError(Exception):
    """The link was used, withdrawn or too old."""


@transaction.atomic
def make(inviter: User, label: str) -> tuple[Invitation, str]:
    """Returns the token too, which cannot be had again."""
    token, role = secrets.token_urlsafe(32), INVITES[Role(inviter.role)]
    audit.note(inviter, Action.ADDED, patient_id=None, what=f"an invitation for a {role}")
    invitation = inviter.invitations.create(
        role=role, label=label, token_hash=hash_of(token), expires_at=timezone.now() + LIFETIME
    )
    return invitation, token


def find(token: str, role: Role) -> Invitation | None:
    return _open(role).filter(token_hash=hash_of(token)).select_related("made_by").first()


def spend(invitation: Invitation) -> None:
    """Call it in the transaction that acts on the link: of two people at once, only one deletes the row."""
    deleted, _ = _open(Role(invitation.role)).filter(pk=invitation.pk).delete()
    if not deleted:
        raise SpentError


def use_for_account(invitation: Invitation) -> None:
    """Call it in the transaction that makes the account, so that one link never makes two."""
    unused = _open(Role.PATIENT).filter(pk=invitation.pk, has_made_account=False)
    # The lock makes PostgreSQL look at the row again once another sign-up has committed.
    if not unused.select_for_update(of=["self"]).first():
        raise SpentError
    unused.update(has_made_account=True)


def forget_expired() -> None:
    """Their labels name people who never joined."""
    Invitation.objects.filter(expires_at__lte=timezone.now()).delete()


def _open(role: Role) -> InvitationQuerySet:
    return Invitation.objects.open().filter(role=role)
