"""Times each request, and writes its line in the log."""

import logging
import time
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from afweb.runtime import logs, metrics
from afweb.web.middleware import Responder

logger = logging.getLogger("afweb.request")

METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
FAILURE = "afweb.failure"


def observe(get_response: Responder) -> Responder:
    def middleware(request: HttpRequest) -> HttpResponse:
        started_s = time.monotonic()
        response = get_response(request)
        took_s, status, route = time.monotonic() - started_s, response.status_code, _route(request)
        metrics.requests.labels(route, status).observe(took_s)
        method = request.method if request.method in METHODS else "other"
        fields: dict[str, Any] = {"method": method, "route": route, "status": status}
        fields |= {"duration_ms": round(took_s * 1000, 1), **request.META.get(FAILURE, {})}
        level = logging.ERROR if status >= 500 else logging.WARNING if status == 429 else logging.INFO
        logger.log(level, "%s %s %s", method, route, status, extra={"fields": fields})
        return response

    return middleware


def note_fault(request: HttpRequest, error: BaseException | None) -> None:
    if error:
        request.META[FAILURE] = logs.fields_of(error)


def note_cause(request: HttpRequest, error: BaseException) -> None:
    """For an outage or a bad request, of which a traceback would say nothing."""
    request.META[FAILURE] = {"error": logs.kind_of(error)}


def _route(request: HttpRequest) -> str:
    """The pattern, never the path, which can hold a secret."""
    if request.resolver_match:
        return f"/{request.resolver_match.route}"
    return "/static/" if request.path.startswith(settings.STATIC_URL or "") else "other"
