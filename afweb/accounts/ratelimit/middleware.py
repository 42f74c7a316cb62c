"""Limits each address's use of the forms that need no login."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from afweb.accounts import ratelimit
from afweb.accounts.ratelimit import addresses
from afweb.runtime import limits
from afweb.web import error_pages

LIMITS = {
    "account_login": ratelimit.LOGINS,
    "account_signup": ratelimit.SIGNUPS,
    "join": ratelimit.SIGNUPS,
    "account_reset_password": ratelimit.RESETS,
    "account_reset_password_from_key": ratelimit.RESETS,
}


class ThrottleFormsMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        name = request.resolver_match.url_name if request.resolver_match else None
        # Django's form views take PUT for POST.
        if name in LIMITS and request.method not in ("GET", "HEAD"):
            try:
                LIMITS[name].spend(addresses.of_request(request))
            except limits.TooManyError as error:
                return error_pages.passing(request, error)
        return None
