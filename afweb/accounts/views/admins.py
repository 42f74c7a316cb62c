"""The People page. Nothing here sets a password, an address or a role: each would be a way in."""

from allauth.mfa.models import Authenticator
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Value
from django.db.models.functions import Coalesce, Lower, NullIf
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from afweb.accounts import activation, two_factor
from afweb.accounts.access import UserRequest, only
from afweb.accounts.models import Invitation, Role, User
from afweb.web import search_box

PAGE_SIZE = 50


@only(Role.ADMIN)
def people(request: UserRequest) -> HttpResponse:
    sought, role = search_box.sought(request), request.GET.get("role", "")
    found = User.objects.filter(search_box.matching(sought, "username", "full_name", "email"), closure="")
    listed = (
        (found.filter(role=role) if role in Role.values else found)
        .annotate(has_two_factor=Exists(Authenticator.objects.filter(user=OuterRef("pk"))))
        .order_by(Lower(Coalesce(NullIf("full_name", Value("")), "username")), "username")
    )
    context = {
        "page": Paginator(listed, PAGE_SIZE).get_page(request.GET.get("page")),
        "sought": sought,
        "role": role,
        "roles": Role.choices,
        "invitations": Invitation.objects.open().filter(role=Role.DOCTOR),
    }
    return render(request, "accounts/people.html", context)


@only(Role.ADMIN)
def deactivate(request: UserRequest, user_id: int) -> HttpResponse:
    person = _person(user_id)
    if request.method != "POST":
        return render(request, "accounts/deactivate.html", {"person": person})
    try:
        activation.deactivate(person, by=request.user)
    except activation.LastAdminError:
        messages.error(request, "The last admin cannot be deactivated: nobody would be left to run the site.")
    else:
        messages.success(request, f"{person} is deactivated.")
    return redirect("people")


@require_POST
@only(Role.ADMIN)
def reactivate(request: UserRequest, user_id: int) -> HttpResponse:
    activation.reactivate(person := _person(user_id), by=request.user)
    messages.success(request, f"{person} can log in again.")
    return redirect("people")


@only(Role.ADMIN)
def reset_two_factor(request: UserRequest, user_id: int) -> HttpResponse:
    # Not one's own: turning that off asks for the password first.
    person = get_object_or_404(User.objects.exclude(pk=request.user.pk), pk=user_id, closure="")
    if request.method != "POST":
        return render(request, "accounts/reset_two_factor.html", {"person": person})
    two_factor.reset(person, by=request.user)
    messages.success(request, f"{person} can log in with their password, and set up two-factor login again.")
    return redirect("people")


def _person(user_id: int) -> User:
    return get_object_or_404(User, pk=user_id, closure="")
