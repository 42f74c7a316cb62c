"""Admins hand out devices' tokens and addresses, and must get no result by way of them."""

import asyncio
import json
import re
from uuid import uuid4

import numpy as np
import pytest
from asgiref.sync import sync_to_async

from afweb.accounts.audit import trail
from afweb.accounts.models import AuditEntry
from afweb.recordings.analysis import dispatch
from afweb.recordings.models import Recording
from afweb.recordings.storage import lifecycle
from afweb.runtime.threads import in_database
from detection.simulation import simulate
from devices.ingest import streams
from devices.ingest.streams import Sender
from devices.models import Device, Kind
from devices.protocol import parse
from devices.sockets import pull
from tests.support.people import browser_of
from tests.support.sockets import ask, device_socket, next_of_type, opened, press_start, settled, start

pytestmark = pytest.mark.django_db(transaction=True)
AF_UV = np.rint(simulate("af", seed=1).samples_mv * 1000).tolist()


@pytest.fixture
def as_admin(admin):
    return sync_to_async(browser_of(admin).post)


async def recorded(token, *, stop=True):
    async with opened(device_socket(token)) as socket:
        await start(socket, recording_id := uuid4())
        await ask(socket, type="samples", at=0, values=AF_UV)
        if stop:
            assert (await ask(socket, type="stop"))["analysis"]["rhythm"] == "af"
    return recording_id


async def answer_to_start(token, recording_id):
    async with opened(device_socket(token)) as socket:
        return await start(socket, recording_id)


def token_on(page):
    return re.search(r"afd_[\w-]{43}", page.text)[0]


def is_withheld(reply, recording_id):
    return (reply["type"], reply["id"]) == ("error", str(recording_id)) and "analysis" not in reply


def deeds():
    return [f"{line.actor} {line.deed}" for line in trail.lines(AuditEntry.objects.order_by("id"))]


@pytest.mark.slow
async def test_a_new_token_gets_no_earlier_result_and_the_trail_tells_the_story(device, as_admin):
    recording_id = await recorded(device.token)
    assert (await answer_to_start(device.token, recording_id))["type"] == "result"
    new_token = token_on(await as_admin(f"/devices/{device.id}/token/"))
    for _ in range(2):
        assert is_withheld(await answer_to_start(new_token, recording_id), recording_id)
    assert await in_database(deeds) == [
        f"Patch (device {device.id}) added a recording",
        f"Patch (device {device.id}) viewed the result of a recording",
        "device-admin changed the token of a device",
        f"Patch (device {device.id}) was refused the result of a recording",
    ]
    await recorded(new_token)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["stop", "samples"], ids=["it stops", "the patient stops"])
async def test_a_new_token_finishes_an_open_recording_without_learning_its_result(device, as_admin, ending):
    recording_id = await recorded(device.token, stop=False)
    async with opened(device_socket(token_on(await as_admin(f"/devices/{device.id}/token/")))) as socket:
        assert await start(socket, recording_id) == {"type": "ready", "next": 9000}
        if ending == "samples":
            await in_database(lifecycle.close, recording_id)
        await socket.send_json_to({"type": ending, "at": 9000, "values": [1]})
        assert is_withheld(await next_of_type(socket, "result", "error"), recording_id)
        assert is_withheld(await ask(socket, type="stop"), recording_id)
    assert (await settled()).analysis.rhythm == "af"
    assert "began under an earlier token" in " ".join(await in_database(deeds))


async def test_a_new_token_is_not_told_why_an_analysis_failed(device, as_admin):
    async with opened(device_socket(device.token)) as socket:
        await start(socket, recording_id := uuid4())
        cause = (await ask(socket, type="stop"))["error"]
    reply = await answer_to_start(token_on(await as_admin(f"/devices/{device.id}/token/")), recording_id)
    assert reply["error"] != cause


async def test_a_second_device_of_the_same_patient_gets_nothing(device, as_admin):
    recording_ids = [await recorded(device.token, stop=stop) for stop in (True, False)]
    added = await as_admin("/devices/new/", {"name": "Patch", "kind": "push", "owner": device.owner_id})
    for recording_id in recording_ids:
        reply = await answer_to_start(token_on(added), recording_id)
        assert is_withheld(reply, recording_id)
        assert "next" not in reply


@pytest.mark.slow
async def test_reassigning_away_and_back_restores_nothing(device, as_admin, stranger):
    recording_ids = [await recorded(device.token, stop=stop) for stop in (True, False)]
    for owner_id in (stranger.id, device.owner_id):
        await as_admin(f"/devices/{device.id}/", {"name": "Patch", "owner": owner_id})
    for recording_id in recording_ids:
        async with opened(device_socket(device.token)) as socket:
            assert is_withheld(await start(socket, recording_id), recording_id)
            assert 'before "start"' in (await ask(socket, type="stop"))["error"]
    await recorded(device.token)


async def test_a_socket_that_missed_the_change_writes_no_more(device, as_admin, stranger, monkeypatch):
    monkeypatch.setattr("devices.sockets.push.recheck_sockets_of", lambda device: None)
    monkeypatch.setattr("devices.sockets.push.RECHECK_EVERY_S", 3600)
    async with opened(device_socket(device.token)) as socket:
        await start(socket, uuid4())
        for owner_id in (stranger.id, device.owner_id):
            await as_admin(f"/devices/{device.id}/", {"name": "Patch", "owner": owner_id})
        assert "changed this device" in (await ask(socket, type="samples", at=0, values=[1]))["error"]


async def test_renaming_or_disabling_for_a_while_changes_nothing(device, as_admin):
    recording_id = await recorded(device.token)
    await as_admin(f"/devices/{device.id}/", {"name": "Ward 3", "owner": device.owner_id})
    for action in ("disable", "enable"):
        await as_admin(f"/devices/{device.id}/{action}/")
    assert (await answer_to_start(device.token, recording_id))["analysis"]["rhythm"] == "af"


def begun_by_dialled_sensor(patient, address):
    device = Device.objects.create(name="Board", kind=Kind.NETWORK, owner=patient, address=address)
    message = json.dumps({"type": "start", "recording": str(uuid4()), "rate_hz": 300, "unit": "uV"})
    recording = streams.open_or_resume(Sender(patient.id, "pull", device, address), parse(message), uuid4())
    lifecycle.append(recording.id, 0, np.array(AF_UV) / 1000)
    return device, recording, message


@pytest.mark.parametrize("is_finished", [True, False], ids=["finished", "open"])
@pytest.mark.parametrize("earlier", [["127.0.0.2"], ["127.0.0.1", "127.0.0.2"]], ids=["moved", "and back"])
async def test_a_dialled_sensor_at_a_changed_address_gets_nothing(
    patient, plug_in, as_admin, earlier, is_finished
):
    device, recording, message = await in_database(begun_by_dialled_sensor, patient, earlier[0])
    if is_finished:
        await dispatch.finish(recording.id)
    for address in [*earlier[1:], "127.0.0.1"]:
        await as_admin(f"/devices/{device.id}/", {"name": "Board", "owner": patient.id, "address": address})
    replies = asyncio.Queue()

    async def sensor(connection):
        await connection.recv()
        await connection.send(message)
        await replies.put(json.loads(await connection.recv()))

    await plug_in(sensor)
    assert (await press_start(patient, device=device.id))["type"] == "error"
    assert is_withheld(await replies.get(), recording.id)


async def test_an_open_recording_is_not_redialled_after_its_address_has_changed_and_back(
    patient, plug_in, as_admin
):
    device, _, _ = await in_database(begun_by_dialled_sensor, patient, "127.0.0.1")
    for address in ("127.0.0.2", "127.0.0.1"):
        await as_admin(f"/devices/{device.id}/", {"name": "Board", "owner": patient.id, "address": address})
    calls = []

    async def sensor(connection):
        calls.append(connection)

    await plug_in(sensor)
    await pull.redial_open_streams(quiet_for=pull.timedelta())
    assert "changed this device" in str((await settled()).interruption)
    assert calls == []


@pytest.mark.slow
async def test_no_page_gives_an_admin_a_whole_id_and_the_short_one_cannot_be_lengthened(device, admin):
    recording_id = await recorded(device.token)
    async with opened(device_socket(device.token)) as socket:
        await start(socket, open_id := uuid4())
        await start(socket, open_id, rate_hz=250)  # which leaves a last error
    get = sync_to_async((await in_database(browser_of, admin)).get)
    short = recording_id.hex[:8]
    paths = ["/system/", f"/system/?q={short}", "/devices/", f"/devices/{device.id}/", "/people/", "/metrics"]
    for path in paths:
        text = (await get(path)).text.replace("-", "")
        assert not any(each.hex[:9] in text for each in (recording_id, open_id)), path
    for sought, count in [(short, 1), (str(recording_id), 1), (recording_id.hex[:9], 0), (short[:7], 0)]:
        assert len((await get("/system/", {"q": sought})).context["lines"]) == count
    assert await in_database(Recording.objects.count) == 2


def test_every_change_to_a_device_is_in_the_trail_and_its_patients_see_it(admin, patient, stranger):
    post = browser_of(admin).post
    post("/devices/new/", {"name": "Board", "kind": "network", "address": "127.0.0.1", "owner": patient.id})
    device_id = Device.objects.get().id
    for _ in range(2):  # the second time changes nothing
        post(f"/devices/{device_id}/", {"name": "Stranger's", "address": "127.0.0.2", "owner": stranger.id})
        post(f"/devices/{device_id}/disable/")
    post(f"/devices/{device_id}/enable/")
    lines = browser_of(admin).get("/system/", {"q": f"device {device_id}"}).context["lines"][::-1]
    assert [(line.deed_for_admins, line.entry.patient_id) for line in lines] == [
        ("added a device", patient.id),
        ("changed the name of a device", stranger.id),
        ("changed the address of a device", stranger.id),
        ("ended the assignment of a device", patient.id),
        ("added the assignment of a device", stranger.id),
        ("deactivated a device", stranger.id),
        ("reactivated a device", stranger.id),
    ]
    assert {line.entry.actor_id for line in lines} == {admin.id}
    page = browser_of(patient).get("/sharing/activity/").text
    assert f"ended the assignment of a device: Device {device_id}" in page
    assert "Stranger" not in page


def test_the_command_line_is_audited_too(patient, monkeypatch, capsys):
    from afweb import cli

    monkeypatch.setattr("afweb.cli.data_folder.open_and_migrate", lambda folder: None)
    assert cli.main(["device", "add", "Patch", "--patient", patient.username, "--count", "2"]) == 0
    assert deeds() == ["Somebody without an account added a device, at the terminal"] * 2
    assert set(AuditEntry.objects.values_list("device_id")) == set(Device.objects.values_list("id"))
