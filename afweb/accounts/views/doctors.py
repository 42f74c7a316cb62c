"""A doctor's side of sharing: who shares with them, and who covers."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.db.models.functions import Lower
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from afweb.accounts import care
from afweb.accounts.access import UserRequest, only
from afweb.accounts.forms import CoverForm, InvitationForm
from afweb.accounts.models import Cover, CoverQuerySet, Role, User
from afweb.web import search_box

PAGE_SIZE = 20


@only(Role.DOCTOR)
def overview(request: UserRequest) -> HttpResponse:
    cover_form = CoverForm(request.POST or None, doctor=request.user)
    if cover_form.is_valid():
        care.name_cover(request.user, colleague := cover_form.cleaned_data["colleague"], *cover_form.period())
        messages.success(request, f"{colleague} is named as your cover. Your patients can see that.")
        return redirect("care")
    sought = search_box.sought(request)
    links = request.user.patient_links.filter(
        search_box.matching(sought, "patient__full_name", "patient__username", "patient__record_number")
    )
    listed = links.select_related("patient").order_by(Lower("patient__full_name"), "patient__username")
    context = {
        "invitation_form": InvitationForm(),
        "invitations": request.user.invitations.open(),
        "cover_form": cover_form,
        "covers": _covers_of(request.user),
        "page": Paginator(listed, PAGE_SIZE).get_page(request.GET.get("page")),
        "sought": sought,
    }
    return render(request, "accounts/care.html", context)


@require_POST
@only(Role.DOCTOR)
def end_cover(request: UserRequest, cover_id: int) -> HttpResponse:
    care.end_cover(get_object_or_404(_covers_of(request.user), id=cover_id), by=request.user)
    messages.success(request, "That cover has ended.")
    return redirect("care")


@only(Role.DOCTOR)
def end_link(request: UserRequest, link_id: int) -> HttpResponse:
    link = get_object_or_404(request.user.patient_links.select_related("patient"), id=link_id)
    if request.method != "POST":
        return render(request, "accounts/end_link.html", {"link": link})
    care.unlink(link, by=request.user)
    messages.success(request, f"{link.patient} no longer shares with you.")
    return redirect("care")


def _covers_of(doctor: User) -> CoverQuerySet:
    either = Q(doctor=doctor) | Q(colleague=doctor)
    return Cover.objects.not_over().filter(either).select_related("doctor", "colleague")
