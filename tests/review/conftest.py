from datetime import timedelta

import pytest
from django.utils import timezone

from afweb.review import notices
from tests.support.cases import SITE
from tests.support.servers import mail_server


@pytest.fixture(scope="module")
def mailbox():
    with mail_server() as mailbox:
        yield mailbox


@pytest.fixture
def sweep(mailbox, settings):
    """Sweeps at each of these minutes from now, and returns the mail that a real server got."""
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", int(mailbox.url.rsplit(":", 1)[1])
    settings.SITE_URL = SITE

    def sweep(*minutes):
        mailbox.received.clear()
        for minute in minutes:
            now = timezone.now() + timedelta(minutes=minute)
            notices.queue_for_doctors(now)
            notices.send_due(now)
        return list(mailbox.received)

    return sweep
