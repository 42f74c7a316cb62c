import asyncio
import json
import socket
from datetime import timedelta
from http import HTTPStatus
from uuid import uuid4

import numpy as np
import pytest
from django.db import OperationalError

import detection
from afweb.recordings.models import Recording
from afweb.recordings.storage import lifecycle, samples
from afweb.runtime.threads import in_database
from detection.ecg import Unit
from detection.simulation import simulate
from devices.ingest import streams
from devices.ingest.streams import Sender
from devices.models import Device
from devices.protocol import Start
from devices.simulator import SimulatedSensor
from devices.sockets import pull
from tests.support.sockets import is_refused, next_of_type, opened, page_socket, press_start, settled

pytestmark = pytest.mark.django_db(transaction=True)
AF = simulate("af", seed=3)
AF_UV = np.rint(AF.samples_mv * 1000).tolist()


async def begin(connection, recording_id=None):
    assert await connection.recv() == "stream"
    start = {"type": "start", "recording": str(recording_id or uuid4()), "rate_hz": 300, "unit": "uV"}
    await connection.send(json.dumps(start))
    return json.loads(await connection.recv())


async def send_samples(connection, values_uv, start=0, end=None):
    for at in range(start, end or len(values_uv), 300):
        await connection.send(json.dumps({"type": "samples", "at": at, "values": values_uv[at : at + 300]}))


async def finish(connection):
    await connection.send('{"type": "stop"}')
    await connection.wait_closed()


async def test_the_simplest_sensor_works_as_it_is(patient, plug_in):
    async def sensor(connection):
        await connection.recv()
        await connection.send(json.dumps({"initData": AF_UV, "indicator": 1}))

    await plug_in(sensor)
    answer = await press_start(patient)
    recording = await settled()
    assert answer == {"type": "started", "url": recording.get_absolute_url()}
    assert (recording.analysis.rhythm, recording.rate_hz, recording.simulated) == ("af", 300, False)
    np.testing.assert_array_equal(await in_database(samples.read, recording), AF.samples_mv)


@pytest.mark.slow
async def test_a_replayed_file_gives_the_analysis_that_the_file_gives(patient, plug_in):
    ecg = simulate("other", duration_s=45, rate_hz=512.4, seed=1)
    await plug_in(SimulatedSensor(lambda: ecg, fast=True))
    await press_start(patient)
    recording = await settled()
    assert recording.simulated
    assert recording.analysis.findings == json.loads(json.dumps(detection.analyze(ecg).as_json()))


@pytest.mark.slow
async def test_the_server_hangs_up_with_30_good_seconds_after_a_poor_start(patient, plug_in, monkeypatch):
    monkeypatch.setattr("devices.ingest.session.Ingest._is_replaying", lambda *_: False)
    values_uv = [0] * 3000 + np.rint(simulate("normal", duration_s=60, seed=1).samples_mv * 1000).tolist()

    async def sensor(connection):
        await begin(connection)
        for at in range(0, len(values_uv), 300):
            await send_samples(connection, values_uv, at, at + 1)
            await connection.recv()

    await plug_in(sensor)
    await press_start(patient)
    recording = await settled()
    assert recording.countdown_from == pytest.approx(3000, abs=300)
    assert recording.sample_count == recording.countdown_from + 9000
    assert recording.analysis.findings["duration_s"] == recording.duration_s
    assert recording.analysis.rhythm == "normal"
    assert min(recording.analysis.strip_beats_s) > 10


@pytest.mark.slow
async def test_a_cut_stream_is_redialled_and_goes_on_from_what_is_stored(patient, plug_in):
    recording_id, resumed_from = uuid4(), []

    async def sensor(connection):
        resumed_from.append((await begin(connection, recording_id))["next"])
        await send_samples(connection, AF_UV, resumed_from[-1], resumed_from[-1] + 4500)
        if resumed_from[-1]:
            await finish(connection)

    await plug_in(sensor)
    await press_start(patient)
    recording = await settled()
    assert resumed_from == [0, 4500]
    assert recording.interruption is None
    np.testing.assert_array_equal(await in_database(samples.read, recording), AF.samples_mv)


@pytest.mark.slow
async def test_samples_that_could_not_be_stored_are_fetched_again(patient, plug_in, monkeypatch):
    def full_disk(*_):
        monkeypatch.setattr(samples, "save", save)
        raise OperationalError("database or disk is full")

    async def sensor(connection):
        await send_samples(connection, AF_UV, (await begin(connection, recording_id))["next"])
        await finish(connection)

    recording_id, save = uuid4(), samples.save
    monkeypatch.setattr(samples, "save", full_disk)
    await plug_in(sensor)
    await press_start(patient)
    np.testing.assert_array_equal(await in_database(samples.read, await settled()), AF.samples_mv)


@pytest.mark.slow
async def test_a_sensor_that_cannot_resume_leaves_what_had_arrived(patient, plug_in):
    async def sensor(connection):
        await begin(connection)
        await send_samples(connection, AF_UV, end=4500)

    await plug_in(sensor)
    await press_start(patient)
    recording = await settled()
    assert (recording.state, recording.duration_s) == ("done", 15)
    assert "connection to the sensor was lost" in str(recording.interruption)
    assert await in_database(Recording.objects.count) == 1


async def test_a_sensor_that_vanishes_is_reported_and_the_patient_can_stop_waiting(patient, plug_in):
    async def sensor(connection):
        if (await begin(connection, recording_id))["next"] == 0:
            await send_samples(connection, AF_UV, end=1200)

    recording_id = uuid4()
    await plug_in(sensor)
    await press_start(patient)
    async with opened(await page_socket(f"/ws/recordings/{recording_id}/", patient)) as page:
        while "was lost" not in (await next_of_type(page, "status"))["trouble"]:
            pass
        await page.send_json_to({"type": "stop"})
    recording = await settled()
    assert "4 seconds" in str(recording.failure)
    assert recording.sample_count == 1200


async def test_a_malformed_message_ends_the_recording_and_keeps_the_rest(patient, plug_in):
    async def sensor(connection):
        await begin(connection)
        await send_samples(connection, AF_UV, end=3600)
        await connection.send("oops")
        await connection.wait_closed()

    await plug_in(sensor)
    await press_start(patient)
    recording = await settled()
    assert recording.duration_s == 12
    assert "not valid JSON" in str(recording.interruption)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (None, "sends nothing"),
        ("<html>", "not valid JSON"),
        ('{"initData": "x"}', "cannot read"),
        ('{"type": "samples", "at": 0, "values": [1]}', 'before "start"'),
        (" " * 2**21, "too large"),
    ],
    ids=["silent", "not JSON", "no samples", "no start", "oversized"],
)
async def test_a_faulty_sensor_gets_a_plain_message(patient, plug_in, monkeypatch, reply, cause):
    async def sensor(connection):
        await connection.recv()
        if reply:
            await connection.send(reply)
        await connection.wait_closed()

    if reply is None:
        monkeypatch.setattr(pull, "FIRST_MESSAGE_TIMEOUT_S", 0.1)
    await plug_in(sensor)
    assert cause in (await press_start(patient))["error"]
    assert not await in_database(Recording.objects.exists)


async def test_an_absent_sensor_is_reported_to_the_patient_and_the_admin(patient, settings):
    device = await in_database(lambda: Device.objects.create(name="Ward", address="127.0.0.1", owner=patient))
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        settings.SENSOR_PORT = not_listening.getsockname()[1]
        assert "No sensor answers" in (await press_start(patient, device=device.id))["error"]
    assert "No sensor answers" in (await in_database(Device.objects.get)).last_error


async def test_a_redirect_is_not_followed(patient, plug_in):
    def redirect(connection, request):
        paths.append(request.path)
        response = connection.respond(HTTPStatus.FOUND, "")
        response.headers["Location"] = "/elsewhere"
        return response

    paths = []
    await plug_in(begin, process_request=redirect)
    assert "not as an ECG sensor" in (await press_start(patient))["error"]
    assert paths == ["/"]


async def test_an_address_that_the_operator_has_not_allowed_is_not_dialled(patient, plug_in, settings):
    await plug_in(SimulatedSensor(lambda: AF, fast=True))
    device = await in_database(lambda: Device.objects.create(name="Ward", address="127.0.0.1", owner=patient))
    settings.SENSOR_NETWORKS = []
    for choice in ({"address": "127.0.0.1"}, {"device": device.id}):
        assert "outside the networks" in (await press_start(patient, **choice))["error"]


@pytest.mark.parametrize("is_own", [True, False], ids=["disabled", "another patient's"])
async def test_a_sensor_that_is_not_the_patients_to_use_is_refused(patient, stranger, plug_in, is_own):
    await plug_in(SimulatedSensor(lambda: AF, fast=True))
    fields = {"owner": patient, "enabled": False} if is_own else {"owner": stranger}
    device = await in_database(lambda: Device.objects.create(name="Ward", address="127.0.0.1", **fields))
    assert "no longer available" in (await press_start(patient, device=device.id))["error"]
    assert "not assigned to you" in (await press_start(patient, address="::ffff:127.0.0.1"))["error"]


async def test_a_sensor_cannot_touch_or_learn_of_another_patients_recording(recording, stranger, plug_in):
    replies = asyncio.Queue()

    async def sensor(connection):
        replies.put_nowait(await begin(connection, recording.id))

    await plug_in(sensor)
    assert (await press_start(stranger))["type"] == "error"
    assert set(await replies.get()) == {"type", "error"}


@pytest.mark.slow
async def test_an_old_recording_is_never_shown_as_new(patient, plug_in):
    async def sensor(connection):
        if (await begin(connection, recording_id))["type"] == "ready":
            await send_samples(connection, AF_UV)
            await finish(connection)

    recording_id = uuid4()
    await plug_in(sensor)
    await press_start(patient)
    await settled()
    assert "already sent" in (await press_start(patient))["error"]


async def test_only_patients_may_dial(doctor, admin):
    for user in (None, doctor, admin):
        assert await is_refused(await page_socket("/ws/dial/", user))


async def test_an_open_stream_is_redialled_after_a_restart(patient, plug_in):
    async def sensor(connection):
        await send_samples(connection, AF_UV, (await begin(connection, start.recording_id))["next"])
        await finish(connection)

    sender, start, earlier = (
        Sender(patient.id, "pull", address="127.0.0.1"),
        Start(uuid4(), 300, Unit.MICROVOLT),
        uuid4(),
    )
    await in_database(streams.open_or_resume, sender, start, earlier)
    await in_database(lifecycle.append, start.recording_id, 0, AF.samples_mv[:600])
    await plug_in(sensor)
    await pull.redial_open_streams()
    assert not pull._calls  # another process may still have it
    await pull.redial_open_streams(quiet_for=timedelta())
    np.testing.assert_array_equal(await in_database(samples.read, await settled()), AF.samples_mv)


@pytest.mark.slow
async def test_monitoring_has_no_fixed_end(patient, plug_in):
    await plug_in(SimulatedSensor(lambda: simulate("normal", duration_s=200, seed=1), fast=True))
    await press_start(patient, address="127.0.0.1", monitor=True)
    assert (await settled()).duration_s == 200


async def test_an_admins_test_connects_but_asks_for_no_ecg(plug_in, db):
    heard = asyncio.Queue()

    async def sensor(connection):
        heard.put_nowait([text async for text in connection])

    await plug_in(sensor)
    device = await in_database(lambda: Device.objects.create(name="Ward", address="127.0.0.1"))
    assert await pull.probe(device) == ""
    assert await heard.get() == []
    assert (await in_database(Device.objects.get)).last_seen_at
