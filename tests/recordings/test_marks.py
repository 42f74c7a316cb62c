"""A symptom is shown over the ECG of its own moment, or else as having none."""

from datetime import timedelta
from uuid import uuid4

import numpy as np
import pytest
from django.utils import timezone

from afweb.recordings import marks
from afweb.recordings.live import updates
from afweb.recordings.models import Recording
from afweb.runtime.threads import in_database
from afweb.text import wording
from detection.simulation import simulate
from devices.models import Device, Kind
from tests.support.people import browser_of
from tests.support.reports import sheets
from tests.support.sockets import ask, device_socket, next_of_type, opened, page_socket, start

pytestmark = pytest.mark.django_db(transaction=True)
RATE_HZ = 100
ECG_UV = np.rint(simulate("normal", duration_s=30, rate_hz=RATE_HZ, seed=1).samples_mv * 1000)


class Sensor:
    """Streams by a clock that the test moves, while a page marks symptoms by the time that it is told."""

    def __init__(self, token):
        self.token, self.id, self.began = token, uuid4(), timezone.now()
        self.now, self.sent_s = self.began, 0

    async def connect(self, socket):
        self.socket = socket
        await start(socket, self.id, rate_hz=RATE_HZ, started_at=self.began.isoformat())
        if not self.sent_s:
            await in_database(lambda: Recording.objects.update(active_at=self.now))

    def wait(self, seconds):
        self.now += timedelta(seconds=seconds)

    async def send(self, seconds, *, each_takes_s=1, size_s=1):
        for _ in range(seconds // size_s):
            self.wait(each_takes_s)
            at = self.sent_s * RATE_HZ
            values = ECG_UV.take(range(at, at + size_s * RATE_HZ), mode="wrap").tolist()
            assert (await ask(self.socket, type="samples", at=at, values=values))["type"] == "ack"
            self.sent_s += size_s

    async def now_s(self):
        return updates.status(await in_database(Recording.objects.get), {})["now_s"]

    async def mark(self, at_s=None):
        await in_database(marks.add, await in_database(Recording.objects.get), at_s or await self.now_s())

    async def places_s(self):
        return [mark.ecg_s for mark in await in_database(lambda: marks.placed(Recording.objects.get()))]


@pytest.fixture
async def sensor(patient, monkeypatch):
    device = Device(name="Patch", kind=Kind.PUSH, owner=patient)
    sensor = Sensor(device.set_new_token())
    await in_database(device.save)
    monkeypatch.setattr(timezone, "now", lambda: sensor.now)
    async with opened(device_socket(sensor.token)) as socket:
        await sensor.connect(socket)
        await sensor.send(10)
        await sensor.mark()
        yield sensor


async def cut_off(sensor, before_s, after_s):
    sensor.wait(before_s)
    await sensor.mark()
    sensor.wait(after_s)


@pytest.mark.slow
async def test_a_sensor_that_never_comes_back_leaves_the_mark_on_the_page_and_in_the_pdf(sensor, doctor):
    await cut_off(sensor, 40, 5)
    await ask(sensor.socket, type="stop")
    recording = await in_database(Recording.objects.select_related("patient").get)
    first, second = await in_database(marks.placed, recording)
    assert (first.ecg_s, second.ecg_s) == (pytest.approx(10, abs=0.1), None)
    assert second.moment == sensor.began + timedelta(seconds=50)
    for viewer in (recording.patient, doctor):
        get = (await in_database(browser_of, viewer)).get
        assert wording.NO_ECG_AT_MARK in (await in_database(get, recording.get_absolute_url())).text
    report = await in_database(get, f"{recording.get_absolute_url()}report.pdf")
    assert wording.NO_ECG_AT_MARK in " ".join(sheet.text for sheet in sheets(report.content))


async def test_a_mark_in_a_gap_has_no_ecg(sensor):
    await cut_off(sensor, 10, 10)
    sensor.sent_s += 20
    await sensor.send(5)
    await sensor.mark()
    await sensor.send(5)
    assert await sensor.places_s() == [10, None, 35]


@pytest.mark.parametrize("silence_s", [6, 200])
@pytest.mark.parametrize("reconnects", [False, True])
async def test_a_sensor_that_just_counts_on_does_not_lend_the_mark_later_ecg(sensor, silence_s, reconnects):
    await cut_off(sensor, 3, silence_s - 3)
    if reconnects:
        await sensor.connect(sensor.socket)
        assert await sensor.now_s() == 10 + silence_s
    await sensor.send(10)
    await sensor.mark()
    await sensor.send(10)
    assert await sensor.places_s() == [10, None, 20]


@pytest.mark.parametrize("size_s", [1, 20], ids=["bit by bit", "at once"])
async def test_a_backlog_brings_the_ecg_of_the_mark(sensor, size_s):
    await cut_off(sensor, 8, 12)
    assert (await sensor.places_s())[1] is None
    await sensor.connect(sensor.socket)
    await sensor.send(20, each_takes_s=0, size_s=size_s)
    await sensor.send(3)
    assert await sensor.places_s() == [10, 18]


@pytest.mark.slow
async def test_a_mark_made_while_a_backlog_comes_in_is_not_put_on_the_old_ecg(sensor):
    sensor.wait(20)
    await sensor.send(10, each_takes_s=0.5)
    await sensor.mark()
    assert (await sensor.places_s())[1] is None
    await sensor.send(34, each_takes_s=0.5)
    assert await sensor.places_s() == [10, pytest.approx(35, abs=1)]


async def test_a_backlog_from_a_slightly_slow_sensor_still_counts_as_whole(sensor):
    await cut_off(sensor, 300, 302)
    await sensor.send(600, each_takes_s=0, size_s=100)
    assert await sensor.places_s() == [10, pytest.approx(309, abs=0.1)]


async def test_a_backlog_makes_up_only_for_its_own_break(sensor):
    await cut_off(sensor, 5, 5)
    await sensor.send(10)
    await cut_off(sensor, 5, 5)
    await sensor.send(10, each_takes_s=0)
    await sensor.send(5)
    assert await sensor.places_s() == [10, None, 25]


async def test_jitter_a_fast_clock_and_long_messages_make_no_break_and_mend_none(sensor):
    await cut_off(sensor, 5, 5)
    await sensor.send(1)
    for _ in range(10):
        await sensor.send(1, each_takes_s=2)
        await sensor.send(1, each_takes_s=0)
        await sensor.send(30, each_takes_s=29.7, size_s=30)
    assert (await in_database(Recording.objects.get)).breaks == [[10, 10, 11]]


@pytest.mark.slow
async def test_a_page_that_was_offline_throughout_marks_by_its_own_clock(sensor, patient):
    last_heard_s = await sensor.now_s()
    await sensor.send(5)
    sensor.wait(20)
    await sensor.send(10)
    await ask(sensor.socket, type="stop")
    sensor.wait(3 * 3600)
    async with opened(await page_socket(f"/ws/recordings/{sensor.id}/", patient)) as page:
        for later_s in (3, 12, 30, 2 * 3600):
            await page.send_json_to({"type": "mark", "at_s": last_heard_s + later_s})
            assert (await next_of_type(page, "marked", "error"))["type"] == "marked"
    assert await sensor.places_s() == [10, 13, None, 20, None]
