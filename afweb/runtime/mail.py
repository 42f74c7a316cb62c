"""Where mail goes without a mail server."""

import logging
import sys
from collections.abc import Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends import console

logger = logging.getLogger(__name__)


class Console(console.EmailBackend):
    """Mail holds addresses and links that reset passwords, so a site in service keeps it out of its log."""

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        if sys.stdout.isatty() or not settings.SECURE_PROXY_SSL_HEADER:
            return super().send_messages(email_messages)
        logger.warning("Mail was not sent, since AFWEB_SMTP_URL is not set.")
        return len(email_messages)
