"""A dangerous rhythm is found, shown and announced while it is being recorded."""

import asyncio
from uuid import uuid4

import numpy as np
import pytest

from afweb.recordings.announcements import urgent_while_live
from afweb.recordings.live import updates, urgent_events
from afweb.recordings.models import LiveEpisodes, Recording
from afweb.recordings.storage import lifecycle
from afweb.runtime import periodic
from afweb.runtime.threads import in_database
from afweb.text import wording
from detection.findings import Event, EventKind, Urgency
from detection.simulation import simulate
from detection.simulation.events import with_standstill, with_ventricular_fibrillation, with_wide_tachycardia
from devices.models import Device, Kind
from tests.support.sockets import (
    ask,
    device_socket,
    next_of_type,
    opened,
    page_socket,
    settled,
    start,
    stored,
)

pytestmark = pytest.mark.django_db(transaction=True)
RATE_HZ = 300
NORMAL = simulate("normal", duration_s=180, seed=1)
DANGERS = {
    "wide_tachycardia": with_wide_tachycardia,
    "ventricular_fibrillation": with_ventricular_fibrillation,
    "pause": with_standstill,
}
each_danger = pytest.mark.parametrize("kind", DANGERS)


@pytest.fixture
def recording(patient):
    return Recording.objects.create(patient=patient, source="push", rate_hz=RATE_HZ)


@pytest.fixture
def announced(monkeypatch):
    def hear(recording):
        heard.append(urgent_events.of(recording))

    heard = []
    monkeypatch.setattr(urgent_while_live, "listeners", [*urgent_while_live.listeners, hear])
    return heard


def arrived(recording, ecg, until_s):
    return lifecycle.append(recording.id, 0, ecg.samples_mv[: until_s * RATE_HZ])


def values_uv(ecg, from_s, to_s):
    return np.rint(ecg.samples_mv[from_s * RATE_HZ : to_s * RATE_HZ] * 1000).tolist()


async def status_at(page, duration_s):
    while (status := await next_of_type(page, "status"))["duration_s"] < duration_s:
        pass
    return status


@pytest.mark.slow
@each_danger
def test_an_event_longer_than_any_look_is_one_event_announced_once_and_early(recording, announced, kind):
    ecg = DANGERS[kind](NORMAL, 40, 130)
    for until_s in range(5, 181, 5):
        urgent_events.advance(arrived(recording, ecg, until_s))
    [event] = urgent_events.of(recording)
    assert (event.kind, [event.start_s, event.end_s]) == (kind, pytest.approx([40, 130], abs=4))
    [[at_first]] = announced
    assert at_first.end_s <= 55


@pytest.mark.slow
@pytest.mark.parametrize("rhythm", ["normal", "af", "other"])
def test_the_edges_of_the_looks_raise_nothing(recording, announced, rhythm):
    ecg = simulate(rhythm, duration_s=70, seed=2)
    for until_s in range(3, 70, 3):
        urgent_events.advance(arrived(recording, ecg, until_s))
    assert (LiveEpisodes.objects.get().checked_to, announced) == (69 * RATE_HZ, [])


@pytest.mark.slow
def test_a_look_that_begins_after_the_electrodes_let_go_finds_no_standstill(recording, announced):
    ecg = with_standstill(NORMAL, 40, 100)
    ecg.samples_mv[40 * RATE_HZ : 42 * RATE_HZ] += 4 * np.sin(np.linspace(0, np.pi, 2 * RATE_HZ))
    for until_s in range(35, 135, 5):
        urgent_events.advance(recording := arrived(recording, ecg, until_s))
        assert updates.verdict(recording)["urgency"] != "urgent"
    assert announced == []


def test_a_backlog_is_looked_at_in_bounded_steps_and_nothing_is_skipped(recording):
    ecg = with_wide_tachycardia(NORMAL, 115, 127)
    recording = lifecycle.append(recording.id, 600 * RATE_HZ, ecg.samples_mv)
    looks = 1
    while urgent_events.advance(recording):
        looks += 1
    assert looks == 10
    assert [event.start_s for event in urgent_events.of(recording)] == [pytest.approx(715, abs=3)]


def test_parts_of_one_event_are_joined_and_two_pauses_around_a_beat_are_not():
    def event(kind, start_s, end_s, rate_bpm=None):
        return Event(EventKind(kind), start_s, end_s, rate_bpm, Urgency.URGENT)

    known = [event("pause", 1, 8), event("wide_tachycardia", 20, 30, 170)]
    found = [event("pause", 8, 15), event("wide_tachycardia", 22, 40, 180)]
    assert urgent_events.joined(known, found) == [known[0], found[0], event("wide_tachycardia", 20, 40, 180)]


async def test_with_no_page_open_a_sensors_last_seconds_are_looked_at(patient, announced, monkeypatch):
    monkeypatch.setattr(urgent_events, "UNWATCHED_STEP_S", 0)
    device = Device(name="Patch", kind=Kind.PUSH, owner=patient)
    token = device.set_new_token()
    await in_database(device.save)
    watching = asyncio.create_task(periodic.repeat(urgent_events.look_at_those_due, urgent_events.IDLE_S))
    try:
        async with opened(device_socket(token)) as socket:
            await start(socket, uuid4())
            ecg = with_ventricular_fibrillation(NORMAL, 20, 60)
            await ask(socket, type="samples", at=0, values=values_uv(ecg, 0, 30))
        [[event]] = await stored(lambda: announced)
    finally:
        watching.cancel()
    assert event.kind == "ventricular_fibrillation"


@pytest.mark.slow
@each_danger
async def test_the_page_warns_in_place_of_advice_and_goes_on_warning_after_a_reload(recording, patient, kind):
    ecg, path = DANGERS[kind](NORMAL, 40, 60), f"/ws/recordings/{recording.id}/"
    async with opened(await page_socket(path, patient)) as page:
        await in_database(arrived, recording, ecg, 39)
        assert (await status_at(page, 39))["urgent"] is None
        await in_database(arrived, recording, ecg, 54)
        assert (await next_of_type(page, "verdict"))["urgency"] == "urgent"
        during = await status_at(page, 54)
    assert (during["quality"], during["advice"]) == ("Possibly dangerous rhythm", "")
    assert during["urgent"]["title"] == wording.URGENT_TITLE
    await in_database(arrived, recording, ecg, 100)
    async with opened(await page_socket(path, patient)) as page:
        assert (await next_of_type(page, "verdict"))["title"] == "Normal rhythm"
        after = await status_at(page, 100)
    assert (after["quality"], [event["kind"] for event in after["urgent"]["events"]]) == ("Good", [kind])


def test_the_verdict_is_not_normal_while_any_of_an_urgent_event_is_in_its_30_seconds(recording):
    recording = arrived(recording, with_standstill(NORMAL, 40, 50), 79)
    urgent_events.advance(recording)
    told = updates.verdict(recording)
    assert (told["rhythm"], told["urgency"], told["flags"]) == ("other", "urgent", ["Pause"])


def test_an_urgent_verdict_comes_with_its_warning_though_the_looks_are_behind(recording, announced):
    told = updates.verdict(arrived(recording, with_wide_tachycardia(NORMAL, 160, 175), 180))
    assert (told["urgency"], [event.kind for [event] in announced]) == ("urgent", ["wide_tachycardia"])


def test_an_open_page_does_not_shorten_the_time_that_a_rhythm_must_last(recording, announced):
    told = updates.verdict(arrived(recording, with_wide_tachycardia(NORMAL, 60, 85, heart_rate_bpm=130), 86))
    assert (told["rhythm"], told["urgency"], announced) == ("other", "soon", [])


def test_the_verdict_is_not_normal_over_a_short_run_of_wide_beats(recording):
    told = updates.verdict(arrived(recording, with_wide_tachycardia(NORMAL, 20, 23), 35))
    assert (told["rhythm"], told["urgency"]) == ("other", "soon")


@pytest.mark.slow
@each_danger
async def test_a_timed_recording_does_not_wait_for_a_dangerous_rhythm_to_pass_the_signal_check(patient, kind):
    ecg = DANGERS[kind](NORMAL, 3, 120)
    async with opened(await page_socket("/ws/page-sensor/", patient)) as sensor:
        await start(sensor, recording_id := uuid4())
        await ask(sensor, type="samples", at=0, values=values_uv(ecg, 0, 14))
        async with opened(await page_socket(f"/ws/recordings/{recording_id}/", patient)) as page:
            assert (await status_at(page, 14))["urgent"]["count"] == 1
        await ask(sensor, type="samples", at=14 * RATE_HZ, values=values_uv(ecg, 14, 36))
        assert (await next_of_type(sensor, "result"))["analysis"]["urgency"] == "urgent"
    assert [event["kind"] for event in (await settled()).live_urgent_events] == [kind]
