"""Making a loss of access bite in browsers that are already open."""

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.core import signing

from afweb.accounts.models import User
from afweb.runtime import pubsub

BROWSER_SOCKETS = "browsers"


def recheck_sockets() -> None:
    """Has every page's socket ask again whether it is allowed. Rare enough not to work out whose."""
    pubsub.publish(BROWSER_SOCKETS)


def end_all(user: User, but: str | None = None) -> None:
    """Django does not index sessions by user, so this reads them all."""
    theirs = [
        session.pk
        for session in Session.objects.iterator()
        if session.pk != but and session.get_decoded().get(SESSION_KEY) == str(user.pk)
    ]
    Session.objects.filter(pk__in=theirs).delete()
    recheck_sockets()


def are_signed_with_another_key() -> bool:
    """True in a process that made a key of its own, and would log out everybody who reaches it."""
    latest = Session.objects.order_by("-expire_date").first()
    try:
        if latest:
            signing.Signer(salt=SessionStore().key_salt).unsign(latest.session_data)
    except signing.BadSignature:
        return True
    return False
