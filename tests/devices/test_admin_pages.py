import re

from django.utils import timezone

from devices import presence
from devices.models import Device
from tests.support.people import browser_of

FIELDS = {"name": "Bedside <b>1</b>", "kind": "network", "address": "127.0.0.2"}


def is_offered_to(patient):
    return "Bedside &lt;b&gt;1" in browser_of(patient).get("/record/").text


def test_an_admin_adds_assigns_and_disables_a_device(admin, patient, stranger):
    client = browser_of(admin)
    client.post("/devices/new/", FIELDS)
    url = f"/devices/{Device.objects.get().id}/"
    assert not is_offered_to(patient)
    client.post(url, FIELDS | {"owner": patient.id})
    assert is_offered_to(patient)
    assert not is_offered_to(stranger)
    client.post(f"{url}disable/")
    assert not is_offered_to(patient)
    client.post(f"{url}enable/")
    assert is_offered_to(patient)


def test_a_new_token_has_a_button_that_copies_it(admin):
    page = browser_of(admin).post("/devices/new/", {"name": "Patch", "kind": "push"}).text
    assert re.search(r'id="shown-once"[^>]* value="afd_', page)
    assert "js/copy-field" in page


def test_a_device_outside_the_allowed_networks_is_refused(admin):
    response = browser_of(admin).post("/devices/new/", FIELDS | {"address": "192.0.2.1"})
    assert "AFWEB_SENSOR_NETWORKS" in response.text
    assert not Device.objects.exists()


def test_a_patient_cannot_switch_a_device(patient):
    device = Device.objects.create(name="Off", owner=patient, enabled=False)
    assert browser_of(patient).post(f"/devices/{device.id}/enable/").status_code == 403


def test_a_token_is_shown_once_and_stored_hashed(admin, patient):
    client = browser_of(admin)
    shown = client.post("/devices/new/", {"name": "Patch", "kind": "push", "owner": patient.id})
    token = re.search(r'value="(afd_[^"]+)"', shown.text)[1]
    device = Device.objects.with_token(token)
    assert shown["Cache-Control"] == "no-store"
    assert token not in str(vars(device))
    assert not any(token in client.get(url).text for url in ("/devices/", f"/devices/{device.id}/"))


def test_the_list_says_who_is_online_and_can_be_searched(admin, device):
    client = browser_of(admin)
    assert "Never seen" in client.get("/devices/").text
    assert "not connected" in client.post(f"/devices/{device.id}/test/", follow=True).text
    Device.objects.update(online_until=timezone.now() + presence.ONLINE_FOR)
    assert "Online" in client.get("/devices/?q=OWNER").text
    assert "No device matches" in client.get("/devices/?q=nobody").text


def test_renaming_or_first_assigning_a_device_does_not_cost_its_backlog(admin, patient):
    client, device = browser_of(admin), Device.objects.create(name="Patch", kind="push")
    for name in ("Patch", "Ward 3"):
        client.post(f"/devices/{device.id}/", {"name": name, "owner": patient.id})
    assert Device.objects.values_list("name", "owner", "reassigned_at").get() == ("Ward 3", patient.id, None)


def test_devices_of_one_name_are_told_apart_by_their_tokens_ending(admin, device):
    ending = device.token[-4:]
    assert f"token ending in <code>{ending}</code>" in browser_of(admin).get("/devices/", {"q": ending}).text


def test_reloading_the_page_of_a_new_token_does_not_revoke_it(admin, device):
    client, url = browser_of(admin), f"/devices/{device.id}/token/"
    form = {"replaces": re.search(r'name="replaces" value="([^"]+)"', client.get(url).text)[1]}
    token = re.search(r'value="(afd_[^"]+)"', client.post(url, form).text)[1]
    assert "already replaced" in client.post(url, form, follow=True).text
    assert Device.objects.with_token(token) == device
