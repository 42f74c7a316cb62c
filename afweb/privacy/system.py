"""The admin's System page. It counts work and names deeds, and shows no ECG and no result."""

from importlib.metadata import version

from django.conf import settings
from django.core.paginator import Paginator
from django.db import connection
from django.http import HttpResponse
from django.shortcuts import render

from afweb.accounts.access import UserRequest, only
from afweb.accounts.audit import trail
from afweb.accounts.models import Action, AuditEntry, Role
from afweb.monitoring import backlog
from afweb.recordings.analysis import reanalysis
from afweb.web import search_box
from detection.classifiers.models import shipped_version

PAGE_SIZE = 50
SIGNUP_WORDS = {"open": "Open to anybody", "invitation": "By invitation", "closed": "Closed"}


@only(Role.ADMIN)
def system(request: UserRequest) -> HttpResponse:
    sought, action = search_box.sought(request), request.GET.get("action", "")
    entries = AuditEntry.objects.filter(trail.concerning(sought))
    listed = Paginator(entries.filter(action=action) if action in Action.values else entries, PAGE_SIZE)
    page = listed.get_page(request.GET.get("page"))
    context = {
        "work": {figure.label: figure.count for figure in backlog.figures()},
        "waiting_since": backlog.waiting_since(),
        "unchecked_count": reanalysis.unchecked().count(),
        "installation": _installation(),
        "page": page,
        "lines": trail.lines(page),
        "sought": sought,
        "action": action,
        "actions": Action.choices,
    }
    return render(request, "privacy/system.html", context)


def _installation() -> dict[str, str]:
    return {
        "afweb": version("afweb"),
        "Model version": shipped_version(),
        "Database": connection.display_name,
        "Mail": "Sent by SMTP" if "smtp" in settings.EMAIL_BACKEND else "Not sent: no mail server is set",
        "Sign-up": SIGNUP_WORDS[settings.SIGNUP],
        "Two-factor login": "Required of doctors and admins" if settings.REQUIRE_TWO_FACTOR else "Optional",
        "Signed records": "Always kept" if settings.KEEP_SIGNED_RECORDS else "Patients can delete them",
    }
