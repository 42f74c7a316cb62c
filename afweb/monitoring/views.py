"""What a load balancer and Prometheus ask for."""

from collections.abc import Iterator

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from afweb.accounts.ratelimit import wrong_tokens
from afweb.monitoring import backlog
from afweb.monitoring.probe import database_answers

NEEDS_TOKEN = "Send AFWEB_METRICS_TOKEN, as the header Authorization: Bearer TOKEN."


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    """Redis is left out: pages and streams work without it."""
    if database_answers():
        return JsonResponse({"status": "ok"})
    return JsonResponse({"status": "the database does not answer"}, status=503)


@login_not_required
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer" and constant_time_compare(token.strip(), settings.METRICS_TOKEN):
        text = generate_latest() + generate_latest(_FromTheDatabase())
        return HttpResponse(text, content_type=CONTENT_TYPE_PLAIN_0_0_4)
    if token:
        wrong_tokens.count(wrong_tokens.METRICS, request)
    return JsonResponse({"error": NEEDS_TOKEN}, status=401, headers={"WWW-Authenticate": "Bearer"})


class _FromTheDatabase(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        is_up = database_answers()
        yield GaugeMetricFamily("afweb_database_up", "Whether the database answers", is_up)
        if not is_up:
            return
        for figure in backlog.figures():
            yield GaugeMetricFamily(f"afweb_{figure.name}", figure.label, figure.count)
        since = backlog.waiting_since()
        age_s = (timezone.now() - since).total_seconds() if since else 0
        yield GaugeMetricFamily("afweb_oldest_pending_seconds", "The longest wait for an analysis", age_s)
