from asgiref.sync import async_to_sync
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from afweb.accounts.access import UserRequest, only
from afweb.accounts.models import Role
from afweb.recordings.models import Recording
from afweb.web import search_box
from devices import registry
from devices.forms import DeviceForm
from devices.models import Device, Kind
from devices.sockets import pull

PAGE_SIZE = 50


@only(Role.PATIENT)
def record(request: UserRequest) -> HttpResponse:
    context = {
        "sensors": Device.objects.usable_by(request.user.id).order_by("kind", "name"),
        "live": Recording.objects.visible_to(request.user).live(),
    }
    return render(request, "devices/record.html", context)


@only(Role.ADMIN)
def devices(request: UserRequest) -> HttpResponse:
    sought = search_box.sought(request)
    matches = search_box.matching(
        sought, "name", "address", "token_ending", "owner__username", "owner__full_name"
    )
    listed = Paginator(Device.objects.filter(matches).select_related("owner"), PAGE_SIZE)
    return render(
        request, "devices/list.html", {"page": listed.get_page(request.GET.get("page")), "sought": sought}
    )


@only(Role.ADMIN)
def edit(request: UserRequest, device_id: int | None = None) -> HttpResponse:
    device = None if device_id is None else get_object_or_404(Device, id=device_id)
    form = DeviceForm(request.POST if request.method == "POST" else None, instance=device)
    if not form.is_valid():
        return render(request, "devices/edit.html", {"form": form, "device": device})
    if device:
        registry.edit(device, by=request.user)
    else:
        device = form.save(commit=False)
        token = device.set_new_token() if device.kind == Kind.PUSH else ""
        registry.add([device], by=request.user)
        if token:
            return _show_token(request, device, token)
    messages.success(request, f"{device} is saved.")
    return redirect("devices")


@require_POST
@only(Role.ADMIN)
def switch(request: UserRequest, device_id: int, enabled: bool) -> HttpResponse:
    device = get_object_or_404(Device, id=device_id)
    registry.switch(device, by=request.user, enabled=enabled)
    messages.success(request, f"{device} is {'enabled' if enabled else 'disabled'}.")
    return redirect("devices")


@only(Role.ADMIN)
def replace_token(request: UserRequest, device_id: int) -> HttpResponse:
    device = get_object_or_404(Device, id=device_id, kind=Kind.PUSH)
    if request.method != "POST":
        return render(request, "devices/replace_token.html", {"device": device})
    # Reloading the page with the new token must not revoke what was just copied from it.
    if request.POST.get("replaces", device.token_ending) != device.token_ending:
        messages.info(request, f"The token of {device} was already replaced, and cannot be shown again.")
        return redirect("devices")
    return _show_token(request, device, registry.replace_token(device, by=request.user))


@require_POST
@only(Role.ADMIN)
def test_connection(request: UserRequest, device_id: int) -> HttpResponse:
    device = get_object_or_404(Device, id=device_id)
    if device.kind == Kind.PUSH:
        problem = (
            ""
            if device.is_online
            else "It is not connected, and afweb cannot dial it. Switch it on, and check its token."
        )
    else:
        problem = async_to_sync(pull.probe)(device)
    messages.add_message(
        request,
        messages.ERROR if problem else messages.SUCCESS,
        f"{device}: {problem or 'the connection works.'}",
    )
    return redirect("devices")


def _show_token(request: UserRequest, device: Device, token: str) -> HttpResponse:
    """Straight into the response: a redirect would have to keep the token somewhere."""
    context = {"device": device, "token": token, "server_url": request.build_absolute_uri("/")}
    return render(request, "devices/token.html", context)
