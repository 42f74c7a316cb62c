"""The welcome page, and each role's start page."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from afweb.accounts.models import Role, User
from afweb.text import wording

START_PAGES = {Role.PATIENT: "overview", Role.DOCTOR: "inbox", Role.ADMIN: "devices"}


@login_not_required
def home(request: HttpRequest) -> HttpResponse:
    if isinstance(request.user, User):
        return redirect(START_PAGES[Role(request.user.role)])
    return render(request, "welcome.html", {"notice": wording.NOTICE})
