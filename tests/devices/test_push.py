import asyncio
import json
from datetime import UTC, datetime
from uuid import uuid4

import numpy as np
import pytest
from asgiref.sync import sync_to_async
from django.db import OperationalError
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from afweb.recordings.analysis import dispatch
from afweb.recordings.models import Recording
from afweb.recordings.storage import samples
from afweb.runtime.threads import in_database
from afweb.text.failures import Code, Failure
from detection.simulation import simulate
from devices.ingest import streams
from devices.models import Device
from devices.simulator import SimulatedSensor
from devices.sockets import pacing
from tests.support.people import browser_of
from tests.support.sockets import (
    PATIENCE_S,
    ask,
    device_socket,
    is_refused,
    next_of_type,
    opened,
    page_socket,
    press_start,
    settled,
    start,
    stored,
)
from tests.support.uploads import upload

pytestmark = pytest.mark.django_db(transaction=True)
AF = simulate("af", rate_hz=512.4, seed=4)
AF_UV = np.rint(AF.samples_mv * 1000).tolist()


async def push_af(socket, recording_id, **fields):
    await start(socket, recording_id, rate_hz=AF.rate_hz, **fields)
    await ask(socket, type="samples", at=0, values=AF_UV)
    return await ask(socket, type="stop")


async def stored_mv(recording_id):
    return await in_database(lambda: samples.read(Recording.objects.get(id=recording_id)))


async def is_closed(socket):
    return (await socket.receive_output(PATIENCE_S))["type"] == "websocket.close"


async def test_upload_pull_and_push_give_the_same_analysis(patient, device, plug_in, settings, tmp_path):
    settings.UPLOAD_DIR = tmp_path
    await sync_to_async(upload)(patient, "\n".join(map(str, AF_UV)).encode(), rate=512.4, unit="uV")
    await plug_in(SimulatedSensor(lambda: AF, fast=True))
    await press_start(patient)
    async with opened(device_socket(device.token)) as socket:
        result = await push_af(socket, recording_id := uuid4())

    assert (result["type"], result["id"], result["analysis"]["rhythm"]) == ("result", str(recording_id), "af")
    for source in ("upload", "pull", "push"):
        assert (await settled(source=source)).analysis.findings == result["analysis"]


steps = st.lists(
    st.tuples(st.sampled_from(["send", "send", "repeat", "lose", "cut", "abandon"]), st.integers(1, 3000)),
    max_size=14,
)


@pytest.mark.slow
@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(steps, st.integers(0, 2**32))
def test_cut_repeated_and_resumed_at_random_a_stream_stores_exactly_what_was_sent(device, steps, seed):
    asyncio.run(stream_unreliably(device.token, steps, np.random.default_rng(seed)))


async def stream_unreliably(token, steps, rng):
    recording_id, taken, lost, sockets = uuid4(), [], set(), []

    async def send(first, last):
        """A sample that the sensor lost is skipped, so that `at` jumps."""
        kept = np.array([index for index in range(first, last) if index not in lost], dtype=int)
        for run in np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1) if len(kept) else []:
            await sockets[-1].send_json_to(
                {"type": "samples", "at": int(run[0]), "values": taken[run[0] : run[-1] + 1]}
            )

    async def connect():
        sockets.append(device_socket(token))
        await sockets[-1].connect(PATIENCE_S)
        await send((await start(sockets[-1], recording_id))["next"], len(taken))

    await connect()
    for step, size in [*steps, ("send", 1)]:
        if step in ("send", "lose"):
            first = len(taken)
            taken += [None if rng.random() < 0.01 else int(rng.integers(-5000, 5000)) for _ in range(size)]
            lost |= set(range(first, len(taken))) if step == "lose" else set()
            if step == "send" and rng.random() < 0.2 and size > 1:
                await connect()  # these never left the sensor on the old connection
            await send(first, len(taken))
        elif step == "repeat":
            await send(max(len(taken) - size, 0), max(len(taken) - size // 3, 0))
        else:
            if step == "cut":  # else the old connection hangs on, half dead
                await sockets[-1].send_input({"type": "websocket.disconnect", "code": 1006})
            await connect()
    await sockets[-1].send_json_to({"type": "stop"})
    assert (await next_of_type(sockets[-1], "result", "error"))["next"] == len(taken)
    for socket in sockets:
        await socket.disconnect(timeout=PATIENCE_S)

    expected_uv = np.array(
        [None if index in lost else value for index, value in enumerate(taken)], dtype=float
    )
    np.testing.assert_array_equal(await stored_mv(recording_id), expected_uv / 1000)


@pytest.mark.parametrize(
    ("unit", "value", "gain_known"), [("mV", 1.5, True), ("V", 0.0015, True), ("counts", 1500, False)]
)
async def test_an_acknowledged_sample_is_in_the_database_in_millivolts(device, unit, value, gain_known):
    async with opened(device_socket(device.token)) as socket:
        await start(
            socket, recording_id := uuid4(), unit=unit, started_at="2026-03-01T10:00:00+02:00", lead="II"
        )
        assert await ask(socket, type="samples", at=0, values=[value]) == {"type": "ack", "next": 1}
        assert (await stored_mv(recording_id)).tolist() == [1.5]
    recording = await in_database(Recording.objects.get)
    assert (recording.gain_known, recording.lead) == (gain_known, "II")
    assert recording.started_at == datetime(2026, 3, 1, 8, tzinfo=UTC)


async def test_samples_that_could_not_be_stored_are_not_acknowledged_or_skipped(device, monkeypatch):
    def full_disk(*_):
        monkeypatch.undo()
        raise OperationalError("database or disk is full")

    async with opened(device_socket(device.token)) as socket:
        await start(socket, recording_id := uuid4())
        monkeypatch.setattr("afweb.recordings.storage.samples.add_all", full_disk)
        assert (await ask(socket, type="samples", at=0, values=[1]))["retry"]
        await socket.send_json_to({"type": "samples", "at": 1, "values": [2]})
        assert await is_closed(socket)
    async with opened(device_socket(device.token)) as socket:
        assert await start(socket, recording_id) == {"type": "ready", "next": 0}


async def test_a_new_connection_replaces_the_old_and_a_finished_recording_gives_its_result(device):
    recording_id = uuid4()
    async with opened(device_socket(device.token)) as old, opened(device_socket(device.token)) as new:
        await start(old, recording_id, rate_hz=AF.rate_hz)
        # The old one is told only if it looks while the recording is still open.
        await start(new, recording_id, rate_hz=AF.rate_hz)
        assert "newer connection" in (await next_of_type(old, "error"))["error"]
        assert await is_closed(old)
        await ask(new, type="samples", at=0, values=AF_UV)
        result = await ask(new, type="stop")
        assert await start(new, recording_id) == result


async def test_each_bad_message_gets_its_cause_and_the_stream_carries_on(device):
    async with opened(device_socket(device.token)) as socket:
        assert 'before "start"' in (await ask(socket, type="samples", at=0, values=[1]))["error"]
        assert "100 to 2,000" in (await start(socket, uuid4(), rate_hz=1e6))["error"]
        await start(socket, recording_id := uuid4())
        for text, cause in [
            ("{oops", "not valid JSON"),
            ('{"type": "samples", "at": 0, "values": [NaN]}', "NaN"),
            ('{"type": "samples", "at": 0, "values": ["x"]}', "list of numbers"),
            (json.dumps({"type": "samples", "at": 10**30, "values": [1]}), "jumps too far"),
            (json.dumps({"type": "samples", "at": 10**400, "values": [1]}), "jumps too far"),
        ]:
            await socket.send_to(text)
            assert cause in (await socket.receive_json_from(PATIENCE_S))["error"]
        assert (await ask(socket, type="samples", at=0, values=[7]))["next"] == 1
        assert "rate and unit" in (await start(socket, recording_id, rate_hz=250))["error"]
    assert "rate and unit" in (await in_database(Device.objects.get)).last_error


@pytest.mark.parametrize("rate", ["5", "NaN", "nan"])
async def test_samples_after_a_bad_start_never_land_in_the_recording_before(device, rate):
    async with opened(device_socket(device.token)) as socket:
        await start(socket, recording_id := uuid4())
        await socket.send_to(
            f'{{"type": "start", "recording": "{uuid4()}", "rate_hz": {rate}, "unit": "uV"}}'
        )
        await next_of_type(socket, "error")
        assert (await ask(socket, type="samples", at=0, values=[7]))["type"] == "error"
    assert len(await stored_mv(recording_id)) == 0


async def test_a_result_spells_the_id_as_the_sensor_did(device):
    async with opened(device_socket(device.token)) as socket:
        assert (await push_af(socket, spelling := str(uuid4()).upper()))["id"] == spelling


@pytest.mark.parametrize(("interruption", "is_abandoned"), [(None, None), (Failure(Code.ABANDONED), True)])
async def test_a_sensor_can_tell_a_patients_stop_from_being_given_up_on(device, interruption, is_abandoned):
    async with opened(device_socket(device.token)) as socket:
        await start(socket, recording_id := uuid4())
        await dispatch.finish(recording_id, interruption)
        assert (await start(socket, recording_id)).get("abandoned") is is_abandoned


async def test_open_streams_are_limited(device):
    async with opened(device_socket(device.token)) as socket:
        answers = [await start(socket, uuid4()) for _ in range(streams.MAX_OPEN_STREAMS + 1)]
    assert [answer["type"] for answer in answers] == ["ready"] * 16 + ["error"]


def test_the_pace_lets_an_hour_through_in_seconds_and_holds_a_flood():
    def wait_s(messages, size_bytes):
        pace = pacing.Pace()
        return max(pace.delay_s(size_bytes, now_s=100) for _ in range(messages))

    assert wait_s(4 * 3600, size_bytes=450) < 3
    assert wait_s(100, size_bytes=10**6) == pytest.approx(49)


async def test_only_an_enabled_assigned_device_with_its_token_connects(device):
    assert await is_refused(device_socket(""))
    assert await is_refused(device_socket(device.token_hash))
    for change, cause in [
        ({"enabled": False}, "disabled"),
        ({"enabled": True, "owner": None}, "not assigned"),
    ]:
        await in_database(lambda change=change: Device.objects.update(**change))
        assert await is_refused(device_socket(device.token))
        assert cause in (await in_database(Device.objects.get)).last_error


@pytest.mark.parametrize("action", ["disable/", "token/", ""], ids=["disable", "replace token", "reassign"])
async def test_an_admins_change_closes_the_socket_and_moves_no_recording(
    device, admin, stranger, action, monkeypatch
):
    monkeypatch.setattr("devices.sockets.push.RECHECK_EVERY_S", 3600)
    client = await in_database(browser_of, admin)
    async with opened(device_socket(device.token)) as socket:
        await start(socket, uuid4())
        await stored(lambda: Device.objects.get().is_online)
        await sync_to_async(client.post)(
            f"/devices/{device.id}/{action}", {"name": "Patch", "owner": stranger.id}
        )
        assert "disabled or changed" in (await next_of_type(socket, "error"))["error"]
        assert await is_closed(socket)
    assert (await in_database(Recording.objects.get)).patient_id == device.owner_id
    assert not (await in_database(Device.objects.get)).is_online


@pytest.mark.slow
async def test_a_device_never_writes_to_or_reads_anothers_recording(device, recording, stranger):
    twin = Device(name="Patch", kind="push", owner=device.owner)
    twin_token = twin.set_new_token()
    await in_database(twin.save)
    async with opened(device_socket(device.token)) as socket:
        await push_af(socket, finished_id := uuid4())
        await start(socket, open_id := uuid4())
    await in_database(lambda: Device.objects.filter(id=device.id).update(owner=stranger))

    for token in (twin_token, device.token):
        async with opened(device_socket(token)) as socket:
            for recording_id in (recording.id, finished_id, open_id):
                assert "cannot be used" in (await start(socket, recording_id))["error"]


async def test_one_patients_backlog_is_never_filed_under_the_next(device, admin, stranger):
    async with opened(device_socket(device.token)) as socket:
        await start(socket, recording_id := uuid4())
    worn_at = datetime.now(UTC).isoformat()
    client = await in_database(browser_of, admin)
    await sync_to_async(client.post)(f"/devices/{device.id}/", {"name": "Patch", "owner": stranger.id})

    async with opened(device_socket(device.token)) as socket:
        assert "Do not send its samples again" in (await start(socket, recording_id))["error"]
        assert "somebody else's" in (await start(socket, uuid4(), started_at=worn_at))["error"]
        assert not await in_database(stranger.recordings.exists)
        assert (await start(socket, uuid4(), started_at=datetime.now(UTC).isoformat()))["type"] == "ready"


async def test_a_deleted_recording_is_not_brought_back(device):
    async with opened(device_socket(device.token)) as socket:
        await start(socket, recording_id := uuid4())
        await in_database(Recording.objects.all().delete)
        assert "deleted" in (await ask(socket, type="samples", at=0, values=[1]))["error"]
    async with opened(device_socket(device.token)) as socket:
        assert "deleted" in (await start(socket, recording_id))["error"]


async def test_start_on_the_record_page_finds_the_devices_stream(patient, device):
    async with opened(device_socket(device.token)) as socket:
        await start(socket, recording_id := uuid4())
        assert (await press_start(patient, device=device.id))["url"] == f"/recordings/{recording_id}/"


async def test_a_page_sensor_is_a_patients_own_and_stops_at_30_good_seconds(patient, doctor):
    assert await is_refused(await page_socket("/ws/page-sensor/", doctor))
    assert await is_refused(await page_socket("/ws/page-sensor/", patient, origin="http://example.org"))
    async with opened(await page_socket("/ws/page-sensor/?sensor=polar", patient)) as socket:
        await start(socket, uuid4(), rate_hz=AF.rate_hz)
        await ask(socket, type="samples", at=0, values=[*AF_UV, 0])
        assert (await next_of_type(socket, "result"))["analysis"]["rhythm"] == "af"
    assert (await settled()).origin == "Polar H10"
