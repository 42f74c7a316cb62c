"""A patient's say in who sees them, and their record of who has."""

from collections.abc import Iterable
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from afweb.accounts import care
from afweb.accounts.access import UserRequest, only
from afweb.accounts.audit import trail
from afweb.accounts.forms import ShareForm
from afweb.accounts.models import AuditEntry, Cover, Role, User

LATEST_LOOKS = 5
PAGE_SIZE = 50


@only(Role.PATIENT)
def sharing(request: UserRequest) -> HttpResponse:
    form = ShareForm(request.POST or None, patient=request.user)
    if form.is_valid():
        care.link(request.user, doctor := form.cleaned_data["doctor"])
        messages.success(request, f"{doctor} can now see your recordings.")
        return redirect("sharing")
    links = request.user.doctor_links.select_related("doctor").order_by("created_at")
    covers = Cover.objects.not_over().filter(doctor__in=links.values("doctor"))
    context = {
        "form": form,
        "links": links,
        "covers": covers.select_related("colleague"),
        **_looks(request.user, trail.by_others(request.user)[:LATEST_LOOKS]),
    }
    return render(request, "accounts/sharing.html", context)


@require_POST
@only(Role.PATIENT)
def stop_sharing(request: UserRequest, link_id: int) -> HttpResponse:
    link = get_object_or_404(request.user.doctor_links, id=link_id)
    care.unlink(link, by=request.user)
    if User.objects.doctors_of(request.user).contains(link.doctor):
        still = "can still see your recordings, as cover for another of your doctors"
        messages.warning(request, f"You no longer share with {link.doctor}, who {still}.")
    else:
        messages.success(request, f"{link.doctor} can no longer see your recordings.")
    return redirect("sharing")


@only(Role.PATIENT)
def activity(request: UserRequest) -> HttpResponse:
    with_own = "all" in request.GET
    listed = Paginator(trail.about(request.user) if with_own else trail.by_others(request.user), PAGE_SIZE)
    page = listed.get_page(request.GET.get("page"))
    context = {"page": page, **_looks(request.user, page), "with_own": with_own}
    return render(request, "accounts/activity.html", context)


def _looks(patient: User, entries: Iterable[AuditEntry]) -> dict[str, Any]:
    lines = trail.lines(entries)
    return {"lines": lines, "recording_ids": trail.recordings_left(patient, lines)}
