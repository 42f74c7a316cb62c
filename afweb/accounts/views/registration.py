"""Patients' sign-up: open, by a doctor's invitation, or closed."""

from contextlib import nullcontext, suppress
from typing import Any

from allauth.account.forms import SignupForm
from allauth.account.views import SignupView
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import Resolver404, resolve

from afweb.accounts import invitations
from afweb.accounts.models import Invitation, Role, User


def signup_mode(request: HttpRequest) -> dict[str, str]:
    """For every template."""
    return {"signup_mode": settings.SIGNUP}


@login_not_required
def signup(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated and settings.SIGNUP != "open":
        return redirect("home")
    invitation = _invitation_followed(request) if settings.SIGNUP == "invitation" else None
    if settings.SIGNUP == "open" or invitation:
        with suppress(invitations.SpentError):
            response: HttpResponse = _PatientSignupView.as_view(invitation=invitation)(request)
            return response
    return closed(request)


def closed(request: HttpRequest) -> HttpResponse:
    return render(request, "account/signup_closed.html", status=403)


def _invitation_followed(request: HttpRequest) -> Invitation | None:
    """The invitation's page sends people here, with itself as the page to come back to."""
    try:
        token = resolve(request.POST.get("next") or request.GET.get("next", "")).kwargs.get("token", "")
    except Resolver404:
        return None
    invitation = invitations.find(token, Role.PATIENT)
    return invitation if invitation and not invitation.has_made_account else None


class _PatientSignupForm(SignupForm):  # type: ignore[misc]
    def __init__(self, *args: Any, invitation: Invitation | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._invitation = invitation

    def save(self, request: HttpRequest) -> User:
        # Only if need be: the transaction lasts while the password is hashed, and SQLite's streams wait.
        with transaction.atomic() if self._invitation else nullcontext():
            if self._invitation:
                invitations.use_for_account(self._invitation)
            patient: User = super().save(request)
        return patient


class _PatientSignupView(SignupView):  # type: ignore[misc]
    form_class = _PatientSignupForm
    invitation: Invitation | None = None

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "invitation": self.invitation}
