"""Inviting, and accepting: a doctor invites patients, and an admin invites doctors."""

from typing import Any

from allauth.account.forms import SignupForm
from allauth.account.views import SignupView
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from afweb.accounts import audit, care, invitations
from afweb.accounts.access import UserRequest, only
from afweb.accounts.forms import InvitationForm, LineField
from afweb.accounts.models import Action, Invitation, Role, User
from afweb.accounts.ratelimit import wrong_tokens
from afweb.accounts.views import registration


@only(Role.DOCTOR, Role.ADMIN)
def invite(request: UserRequest) -> HttpResponse:
    if settings.SIGNUP == "closed" and not request.user.is_doctor:
        return registration.closed(request)
    form = InvitationForm(request.POST or None)
    context: dict[str, Any] = {"form": form, "back": reverse(_listed_on(request.user))}
    if not form.is_valid():
        return render(request, "accounts/invite.html", context)
    invitation, token = invitations.make(request.user, form.cleaned_data["label"])
    path = reverse("accept_invitation" if invitation.role == Role.PATIENT else "join", args=[token])
    # Straight into the response: a redirect would have to keep the token somewhere.
    context |= {"invitation": invitation, "link": request.build_absolute_uri(path)}
    return render(request, "accounts/invitation_made.html", context)


@require_POST
@only(Role.DOCTOR, Role.ADMIN)
def withdraw(request: UserRequest, invitation_id: int) -> HttpResponse:
    # Admins run the site together, so any of them can stop a doctor being made.
    theirs = (
        request.user.invitations if request.user.is_doctor else Invitation.objects.filter(role=Role.DOCTOR)
    )
    invitation = get_object_or_404(theirs.all(), id=invitation_id)
    with transaction.atomic():
        invitation.delete()
        audit.note(
            request.user, Action.WITHDREW, patient_id=None, what=f"an invitation for a {invitation.role}"
        )
    messages.success(request, f"The link for {invitation.label} no longer works.")
    return redirect(_listed_on(request.user))


@login_not_required
def accept(request: HttpRequest, token: str) -> HttpResponse:
    """Opening the link spends nothing: mail scanners open links too."""
    invitation = invitations.find(token, Role.PATIENT)
    if invitation is None:
        return _spent(request)
    if not (request.method == "POST" and isinstance(request.user, User) and request.user.is_patient):
        is_key = settings.SIGNUP == "invitation" and not invitation.has_made_account
        context = {"doctor": invitation.made_by, "may_sign_up": is_key or settings.SIGNUP == "open"}
        return render(request, "accounts/accept.html", context)
    try:
        with transaction.atomic():
            invitations.spend(invitation)
            care.link(request.user, invitation.made_by)
    except invitations.SpentError:
        return _spent(request)
    messages.success(request, f"{invitation.made_by} can now see your recordings.")
    return redirect("sharing")


@login_not_required
def join(request: HttpRequest, token: str) -> HttpResponse:
    """The account exists only once the doctor has made it, so no admin ever holds a key to one."""
    if settings.SIGNUP == "closed":
        return registration.closed(request)
    invitation = invitations.find(token, Role.DOCTOR)
    if invitation is None:
        return _spent(request)
    if request.user.is_authenticated:
        return render(request, "accounts/join.html")
    try:
        response: HttpResponse = _DoctorSignupView.as_view(invitation=invitation)(request)
    except invitations.SpentError:
        return _spent(request)
    return response


class _DoctorSignupForm(SignupForm):  # type: ignore[misc]
    def __init__(self, *args: Any, invitation: Invitation, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._invitation = invitation
        self.fields["full_name"] = LineField(
            label="Your name", max_length=150, help_text="Patients see it, and it goes under what you sign."
        )

    @transaction.atomic
    def save(self, request: HttpRequest) -> User:
        invitations.spend(self._invitation)
        doctor: User = super().save(request)
        doctor.role = Role.DOCTOR
        doctor.save(update_fields=["role"])
        audit.note_about(doctor, self._invitation.made_by, Action.ADDED, "a doctor, by invitation")
        return doctor


class _DoctorSignupView(SignupView):  # type: ignore[misc]
    template_name = "accounts/join.html"
    form_class = _DoctorSignupForm
    invitation: Invitation | None = None

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "invitation": self.invitation}


def _listed_on(inviter: User) -> str:
    return "care" if inviter.is_doctor else "people"


def _spent(request: HttpRequest) -> HttpResponse:
    wrong_tokens.count(wrong_tokens.LINK, request)
    return render(request, "accounts/invitation_spent.html", status=404)
