from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from afweb.accounts.models import AuditEntry, CareLink
from afweb.recordings.analysis import dispatch
from afweb.recordings.live.updates import status
from afweb.recordings.models import Recording
from afweb.recordings.storage import lifecycle
from afweb.runtime.threads import in_database
from detection.simulation import simulate
from tests.support.people import browser_of
from tests.support.sockets import is_refused, next_of_type, opened, page_socket

pytestmark = pytest.mark.django_db(transaction=True)
ECG = simulate("normal", heart_rate_bpm=72, seed=1)


@pytest.fixture
def live(patient):
    recording = Recording.objects.create(patient=patient, source="pull", rate_hz=300)
    return lifecycle.append(recording.id, 0, ECG.samples_mv[:3000])


async def watching(recording, user, **options):
    return await page_socket(f"/ws/recordings/{recording.id}/", user, **options)


async def test_the_trace_the_heart_rate_and_the_end_arrive(live, patient):
    async with opened(await watching(live, patient)) as socket:
        assert (await next_of_type(socket, "trace"))["samples_uv"] == np.rint(
            ECG.samples_mv[:3000] * 1000
        ).tolist()
        assert (await next_of_type(socket, "status"))["heart_rate_bpm"] == pytest.approx(72, abs=5)
        await in_database(lifecycle.append, live.id, 3000, ECG.samples_mv[3000:3300])
        assert (await next_of_type(socket, "trace"))["at"] == 3000
        await socket.send_json_to({"type": "stop"})
        await next_of_type(socket, "finished")
    assert (await in_database(Recording.objects.get)).state == "done"


async def test_hum_shows_advice_and_no_heart_rate(live, patient):
    await in_database(lifecycle.append, live.id, 3000, np.sin(2 * np.pi * 60 * np.arange(2100) / 300))
    async with opened(await watching(live, patient)) as socket:
        status = await next_of_type(socket, "status")
    assert (status["quality"], status.get("heart_rate_bpm")) == ("Mains hum", None)


async def test_outsiders_and_other_sites_are_refused(live, patient, stranger, other_doctor, admin):
    for outsider in (None, stranger, other_doctor, admin):
        assert await is_refused(await watching(live, outsider))
    for origin in ("http://example.org", "http://localhost:9000", "null", ""):
        assert await is_refused(await watching(live, patient, origin=origin))


async def test_a_doctor_watches_but_cannot_stop_and_loses_the_view_with_the_share(live, doctor):
    async with opened(await watching(live, doctor)) as socket:
        await next_of_type(socket, "trace")
        await socket.send_json_to({"type": "stop"})
        await next_of_type(socket, "error")
        await in_database(CareLink.objects.all().delete)
        await in_database(lifecycle.append, live.id, 3000, ECG.samples_mv[3000:3300])
        assert (await next_of_type(socket, "trace", "finished"))["type"] == "finished"
    assert (await in_database(Recording.objects.get)).state == "receiving"


@pytest.mark.slow
async def test_the_monitors_verdict_follows_the_last_30_seconds(live, patient, monkeypatch):
    monkeypatch.setattr("afweb.recordings.live.consumer.VERDICT_EVERY_S", 0)
    async with opened(await watching(live, patient)) as socket:
        for at, ecg, title in [
            (3000, ECG, "Normal rhythm"),
            (12000, simulate("af", seed=1), "Possible atrial fibrillation"),
        ]:
            await in_database(lifecycle.append, live.id, at, ecg.samples_mv)
            assert (await next_of_type(socket, "verdict"))["title"] == title


@pytest.mark.slow
async def test_a_marked_symptom_is_stored_once_and_leads_the_doctor_to_its_moment(live, patient, doctor):
    async with opened(await watching(live, patient)) as socket:
        for at_s, answer in [(8.52, "marked"), (8.52, "marked"), (-1, "error"), ("now", "error")]:
            await socket.send_json_to({"type": "mark", "at_s": at_s})
            assert (await next_of_type(socket, "marked", "error"))["type"] == answer
        await socket.send_json_to({"type": "stop"})
        await next_of_type(socket, "finished")
    page = await in_database(lambda: browser_of(doctor).get(f"{live.get_absolute_url()}?from=4"))
    assert (page.context["viewer"]["marks_s"], page.context["viewer"]["from_s"]) == ([8.5], 4)
    assert 'data-at-s="8.5">0:08<' in page.text
    assert await in_database(AuditEntry.objects.filter(action="changed", recording_id=live.id).count) == 1


async def test_a_mark_from_a_page_that_was_offline_until_the_end_is_kept(live, patient):
    await dispatch.finish(live.id)
    async with opened(await watching(live, patient)) as socket:
        await next_of_type(socket, "finished")
        await socket.send_json_to({"type": "mark", "at_s": 4})
        assert await next_of_type(socket, "marked") == {"type": "marked", "at_s": 4}


@pytest.mark.parametrize(("began_s_ago", "behind_s", "now_s"), [(12, 0, 10), (1800, 1790, 1800)])
def test_a_backlog_is_not_taken_for_the_present(live, began_s_ago, behind_s, now_s):
    live.active_at = timezone.now()
    live.started_at = live.active_at - timedelta(seconds=began_s_ago)
    told = status(live, {})
    assert (told["behind_s"], told["now_s"]) == (behind_s, pytest.approx(now_s, abs=1.5))


@pytest.mark.slow
def test_an_open_recording_is_offered_to_its_patient_and_doctor(live, doctor, other_doctor):
    assert "Watch live" in browser_of(live.patient).get("/home/").text
    assert "Watch live" in browser_of(doctor).get("/patients/").text
    assert "Watch live" not in browser_of(other_doctor).get("/patients/").text


def test_only_the_patient_is_told_to_keep_still(live, doctor):
    for user, is_hidden in [(live.patient, False), (doctor, True)]:
        page = browser_of(user).get(live.get_absolute_url()).text
        assert ('data-advice role="status" hidden' in page) == is_hidden
