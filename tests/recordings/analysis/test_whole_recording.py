"""The site gives `detection` all that was recorded, so a sensor and a file get the same verdict."""

import json
from uuid import uuid4

import numpy as np
import pytest

import detection
from afweb.recordings.analysis import reanalysis, runner
from afweb.recordings.models import Analysis, Recording
from afweb.recordings.storage import lifecycle
from afweb.runtime.threads import in_database
from detection.ecg import Ecg
from detection.simulation import simulate
from tests.support.people import browser_of
from tests.support.sockets import ask, next_of_type, opened, page_socket, settled, start

pytestmark = pytest.mark.django_db(transaction=True)
RATE_HZ = 300
AF_MV = simulate("af", duration_s=115, seed=3).samples_mv


def after_a_bad_start(kind, bad_s, af_s):
    bad_mv = np.sin(2 * np.pi * 50 * np.arange(bad_s * RATE_HZ) / RATE_HZ) * (kind == "hum")
    return Ecg(np.rint(np.concatenate([bad_mv, AF_MV[: af_s * RATE_HZ]]) * 1000) / 1000, RATE_HZ)


def as_a_file(ecg):
    return json.loads(json.dumps(detection.analyze(ecg).as_json()))


async def send(sensor, ecg):
    await start(sensor, recording_id := uuid4())
    await ask(sensor, type="samples", at=0, values=np.rint(ecg.samples_mv * 1000).tolist())
    return recording_id


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "bad_s"), [("hum", 10), ("flat", 20)])
async def test_a_timed_recording_with_a_bad_start_gets_the_verdict_of_its_file(patient, kind, bad_s):
    ecg = after_a_bad_start(kind, bad_s, 32)
    async with opened(await page_socket("/ws/page-sensor/", patient)) as sensor:
        await send(sensor, ecg)
        found = (await next_of_type(sensor, "result"))["analysis"]
    assert found == as_a_file(ecg)
    assert (found["rhythm"], found["strip_start_s"]) == ("af", pytest.approx(bad_s, abs=3))


@pytest.mark.slow
async def test_stopping_a_timed_recording_4_seconds_early_keeps_its_af(patient):
    async with opened(await page_socket("/ws/page-sensor/", patient)) as sensor:
        await send(sensor, after_a_bad_start("hum", 10, 26))
        assert (await ask(sensor, type="stop"))["analysis"]["rhythm"] == "af"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["hum", "flat"])
async def test_a_minute_of_monitoring_keeps_the_af_that_its_page_showed(patient, kind):
    async with opened(await page_socket("/ws/page-sensor/?monitor=1", patient)) as sensor:
        recording_id = await send(sensor, after_a_bad_start(kind, 25, 35))
        async with opened(await page_socket(f"/ws/recordings/{recording_id}/", patient)) as page:
            assert (await next_of_type(page, "verdict"))["rhythm"] == "af"
            await page.send_json_to({"type": "stop"})
            assert (await settled()).analysis.rhythm == "af"
    assert not await in_database(Recording.objects.exclude(analysed_from=0).exists)


@pytest.mark.slow
@pytest.mark.parametrize("af_s", [30, 115], ids=["a strip", "long only with its lead-in"])
def test_a_result_of_0_1_0_keeps_its_lead_in_until_the_whole_is_analysed_again(patient, af_s):
    ecg = after_a_bad_start("hum", 10, af_s)
    recording = Recording(patient=patient, source="pull", analysed_from=10 * RATE_HZ)
    lifecycle.store_whole(recording, ecg)
    part = as_a_file(Ecg(ecg.samples_mv[10 * RATE_HZ :], RATE_HZ)) | {"strip_start_s": 10}
    findings = {name: part[name] for name in part.keys() - {"urgency", "events", "strip_end_s"}}
    old = Analysis.objects.create(recording=recording, findings=findings, rhythm="af", strip_beats_s=[])
    Recording.objects.update(analysis=old, state="done")

    def says_so():
        return "before the signal settled" in browser_of(patient).get(recording.get_absolute_url()).text

    assert says_so()
    reanalysis.analyse_again(recording.id, part["model_version"])
    recording.refresh_from_db()
    assert (recording.analysis.findings, recording.is_long) == (as_a_file(ecg), af_s > 110)
    assert not says_so()


def test_one_that_0_1_0_closed_and_left_pending_is_analysed_whole(patient):
    recording = Recording(patient=patient, source="pull", analysed_from=10 * RATE_HZ)
    lifecycle.store_whole(recording, after_a_bad_start("hum", 10, 30))
    runner.analyse(recording.id)
    recording.refresh_from_db()
    assert (recording.analysis.findings["duration_s"], recording.lead_in_s) == (40, 0)
