"""What a request gets when it cannot be served: a page for a person, and JSON for a script."""

import re
import sqlite3
import sys
from collections.abc import Iterator

from django.db import InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django.views import defaults

from afweb.runtime.limits import NO_ROOM_ERRORS, TooManyError
from afweb.runtime.logs import causes_of
from afweb.runtime.shutdown import StoppingError
from afweb.web.request_log import note_cause, note_fault

ANSWERED_IN_JSON = re.compile(r"/api/(?!v1/docs)|/upload/.|/metrics")
RETRY_AFTER_S = 10
UNAVAILABLE = "afweb cannot use its database or its disk just now. Try again in a moment."
STOPPING = "The server is stopping, or the recording is being deleted. Try again."
FAULT = "afweb ran into a fault of its own. Try again, or tell its admin."


class PassingFailuresMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return passing(request, error)


def passing(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    """The answer to a failure that waiting will cure. None for any other."""
    if isinstance(error, TooManyError):
        return _answer(request, 429, "Please wait", str(error), error.wait_s)
    if isinstance(error, StoppingError):
        return _answer(request, 503, "Back soon", STOPPING, RETRY_AFTER_S)
    if outage := next(_outages_behind(error), None):
        note_cause(request, outage)
        return _answer(request, 503, "Back soon", UNAVAILABLE, RETRY_AFTER_S)
    return None


def server_error(request: HttpRequest) -> HttpResponse:
    return answer_to(request, sys.exception())


def answer_to(request: HttpRequest, error: BaseException | None) -> HttpResponse:
    if response := passing(request, error):
        return response
    note_fault(request, error)
    return _answer(request, 500, "Something went wrong", FAULT)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    note_cause(request, exception)
    # Django takes a session that cannot be saved for one that was logged out meanwhile.
    return passing(request, exception) or _answer(
        request, 400, "Bad request", "This request is malformed, or its host is not in AFWEB_ALLOWED_HOSTS."
    )


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    try:
        return defaults.page_not_found(request, exception)
    finally:
        # Django draws this page on a thread that is not the request's, and would leave its connection open.
        if not connection.in_atomic_block:
            connection.close()


def too_many(request: HttpRequest) -> HttpResponse:
    """For the limits that allauth keeps itself."""
    return answer_to(request, TooManyError("tries"))


def _outages_behind(error: BaseException | None) -> Iterator[BaseException]:
    for cause in causes_of(error):
        # SQLite gives a mistake in a query the same class.
        is_mistake = getattr(cause.__cause__, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR
        if isinstance(cause, OperationalError | InterfaceError) and not is_mistake:
            yield cause
        if isinstance(cause, OSError) and cause.errno in NO_ROOM_ERRORS:
            yield cause


def _answer(request: HttpRequest, status: int, title: str, cause: str, wait_s: int = 0) -> HttpResponse:
    headers = {"Retry-After": str(wait_s)} if wait_s else {}
    if ANSWERED_IN_JSON.match(request.path_info):
        return JsonResponse({"error": cause}, status=status, headers=headers)
    # Without the request, since saying who is logged in takes the database.
    page = render_to_string("failure.html", {"title": title, "cause": cause})
    return HttpResponse(page, status=status, headers=headers)
