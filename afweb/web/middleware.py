"""What every page needs, whichever app it belongs to."""

import codecs
from collections.abc import Callable
from functools import cache
from zoneinfo import available_timezones

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

Responder = Callable[[HttpRequest], HttpResponse]

# Others, such as UTF-7, can spell half of a surrogate pair, which no database or page can hold.
FORM_ENCODINGS = ("utf-8", "ascii", "iso8859-", "cp125")


def read_only_whole_characters(get_response: Responder) -> Responder:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.encoding and not codecs.lookup(request.encoding).name.startswith(FORM_ENCODINGS):
            request.encoding = "utf-8"
        return get_response(request)

    return middleware


def keep_out_of_caches(get_response: Responder) -> Responder:
    """Health data must not outlive a log-out in a shared computer's cache."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return middleware


def use_viewers_time_zone(get_response: Responder) -> Responder:
    """The browser names its zone in a cookie: see static/js/site.js."""

    def middleware(request: HttpRequest) -> HttpResponse:
        name = request.COOKIES.get("time_zone", "")
        with timezone.override(name if name in _zone_names() else "UTC"):
            return get_response(request)

    return middleware


@cache
def _zone_names() -> set[str]:
    return available_timezones()
