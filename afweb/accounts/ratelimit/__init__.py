"""Rate limits. They are counted in the database, which every process shares and a restart leaves alone."""

import math
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import connection
from django.db.models import F
from django.utils import timezone
from django.utils.crypto import salted_hmac

from afweb.accounts.models import CacheEntry, Tally
from afweb.runtime.limits import RATE_LIMIT_PERIOD_S, TooManyError

# One statement, so that of two processes only one gets the last try.
COUNT_ONE = """
    INSERT INTO accounts_tally AS tally ("key", "count", ends_at) VALUES (%(key)s, 1, %(ends_at)s)
    ON CONFLICT ("key") DO UPDATE SET
        "count" = CASE WHEN tally.ends_at <= %(now)s THEN 1 ELSE tally."count" + 1 END,
        ends_at = CASE WHEN tally.ends_at <= %(now)s THEN excluded.ends_at ELSE tally.ends_at END
    WHERE tally.ends_at <= %(now)s OR tally."count" < %(most)s
"""


@dataclass(frozen=True)
class Limit:
    """At most `most` for each subject, in a period that begins with the first."""

    what: str
    most: int

    def check(self, subject: str) -> None:
        """Only reads, so that a flood costs no writes."""
        now = timezone.now()
        if full := Tally.objects.filter(
            key=self._key(subject), count__gte=self.most, ends_at__gt=now
        ).first():
            raise TooManyError(self.what, math.ceil((full.ends_at - now).total_seconds()))

    def spend(self, subject: str) -> None:
        self.check(subject)
        now, as_stored = timezone.now(), connection.ops.adapt_datetimefield_value
        values: dict[str, Any] = {"key": self._key(subject), "most": self.most, "now": as_stored(now)}
        with connection.cursor() as cursor:
            cursor.execute(
                COUNT_ONE, values | {"ends_at": as_stored(now + timedelta(seconds=RATE_LIMIT_PERIOD_S))}
            )
            if not cursor.rowcount:
                raise TooManyError(self.what)
        for over in (Tally.objects.filter(ends_at__lte=now), CacheEntry.objects.filter(expires__lte=now)):
            if over.exists():
                over.delete()

    def refund(self, subject: str) -> None:
        Tally.objects.filter(key=self._key(subject), count__gt=0).update(count=F("count") - 1)

    def forget(self, subject: str) -> None:
        Tally.objects.filter(key=self._key(subject)).delete()

    def _key(self, subject: str) -> str:
        return cache_key(f"{self.what}:{subject}")


def cache_key(key: str, *_: object) -> str:
    """The database never holds an address, or a password typed into the wrong field."""
    return salted_hmac("throttling", key.encode(errors="replace"), algorithm="sha256").hexdigest()


LOGINS = Limit("logins from your network", 300)
WRONG_PASSWORDS = Limit("failed logins from your network", 50)
WRONG_PASSWORDS_FOR_ONE_LOGIN = Limit("failed logins to this account", 5)
SIGNUPS = Limit("sign-ups from your network", 30)
RESETS = Limit("password resets from your network", 30)
UPLOADS = Limit("uploads from this account", 1000)
