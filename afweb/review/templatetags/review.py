"""What this app adds to pages that other apps render."""

from datetime import datetime, timedelta
from typing import Any

from django import template
from django.db.models import Q, QuerySet
from django.utils import timezone

from afweb.accounts.models import User
from afweb.recordings.models import Recording
from afweb.review import inbox, notices, proposals, symptoms, triage
from afweb.review.forms import AddendumForm, SignForm
from afweb.review.models import Finding, Preferences, Priority, Review, Withdrawal
from afweb.review.signing import Shown
from afweb.text import wording
from afweb.text.headlines import event_measures
from detection.findings import Event, worst_first

register = template.Library()

WITHDRAWALS_SHOWN_FOR = timedelta(days=90)
LIVE_EVENTS_SHOWN = 5
ADVICE_SHOWN_FOR = timedelta(days=1)
WARNING_RECALLED_FOR = timedelta(days=7)


@register.simple_tag(takes_context=True)
def review_of(context: template.Context, recording: Recording) -> dict[str, Any]:
    """For a recording that the view has already let this viewer see."""
    request = context["request"]
    review = Review.objects.filter(recording=recording).prefetch_related("addenda").first()
    if not request.user.is_doctor:
        return {"review": review}
    agreeing = proposals.agreeing_finding(recording)
    shown = Shown.now(recording)
    is_confirmed = triage.urgent_analysis(recording) is not None
    return {
        "review": review,
        "agreeing": agreeing,
        "others": [finding for finding in Finding if finding != agreeing],
        "sign_form": context.get("sign_form") or SignForm(),
        "addendum_form": context.get("addendum_form")
        or AddendumForm(needs_finding=bool(shown.second_opinion)),
        "shown": shown,
        "account": symptoms.account_of(recording),
        "is_urgent": is_urgent_case(recording),
        "has_warning": is_confirmed,
        "only_live": [] if is_confirmed else worst_first(triage.urgent_events(recording))[:LIVE_EVENTS_SHOWN],
        "inbox_url": inbox.url_back(request),
        "single_keys": Preferences.of(request.user).single_keys,
    }


@register.filter
def symptom_account(recording: Recording) -> symptoms.Account:
    return symptoms.account_of(recording)


@register.simple_tag(takes_context=True)
def urgent_advice(context: template.Context, recording: Recording) -> dict[str, Any]:
    """For the recording's own patient. It lasts for as long as the case is urgent, and a day after saving."""
    is_urgent = is_urgent_case(recording)
    is_fresh = recording.notes_versions.filter(saved_at__gt=timezone.now() - ADVICE_SHOWN_FOR).exists
    is_due = recording.has_emergency_symptom and (is_urgent or is_fresh())
    is_only_live = bool(triage.urgent_events(recording)) and triage.urgent_analysis(recording) is None
    is_said = any(str(message) == wording.EMERGENCY_ADVICE for message in context.get("messages") or ())
    return {
        "emergency": wording.EMERGENCY_ADVICE if is_due and not is_said else "",
        "is_urgent": is_urgent,
        "only_live": wording.URGENT_ADVICE if recording.is_settled and is_only_live else "",
        "told": is_urgent and notices.reach(recording.patient),
    }


@register.simple_tag
def unanswered_warning(patient: User, but_not: Recording | None = None) -> Recording | None:
    """Their latest real recording that warned of a dangerous rhythm lately, if no doctor has answered it."""
    cases = Recording.objects.visible_to(patient).filter(
        simulated=False,
        case__priority=Priority.URGENT,
        alert__raised_at__gt=timezone.now() - WARNING_RECALLED_FOR,
    )
    others = triage.with_causes(cases.exclude(id=but_not.id) if but_not else cases)
    return next(filter(triage.urgent_events, others.order_by("-alert__raised_at")), None)


@register.filter
def is_urgent_case(recording: Recording) -> bool:
    return triage.priority_of(recording) is Priority.URGENT


@register.filter
def reach(patient: User) -> str:
    return notices.reach(patient)


@register.filter
def event_words(event: Event) -> str:
    return f"{wording.EVENTS[event.kind]}, {event_measures(event)}"


@register.filter
def withdrawals(patient: User, viewer: User) -> QuerySet[Withdrawal]:
    """Recent ones, and for a doctor also those whose signed words are kept."""
    shown = Q(withdrawn_at__gt=timezone.now() - WITHDRAWALS_SHOWN_FOR)
    return patient.withdrawals.filter(shown | ~Q(signed_words="") if viewer.is_doctor else shown)


@register.filter
def seconds_ago(since: datetime) -> int:
    return int((timezone.now() - since).total_seconds())


@register.filter
def waited(since: datetime) -> str:
    """static/js/review/inbox.js goes on counting in the same words."""
    minutes = seconds_ago(since) // 60
    if minutes < 60:
        return f"{minutes} min" if minutes > 0 else "Just now"
    return f"{minutes // 60} h" if minutes < 48 * 60 else f"{minutes // (24 * 60)} days"
