from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from asgiref.sync import async_to_sync
from django.utils import timezone

import detection
from afweb.recordings import intake
from afweb.recordings.models import Chunk, Recording
from afweb.recordings.storage import lifecycle, samples
from detection.formats.reading import DeviceVerdict, Reading
from detection.simulation import simulate
from detection.trace import Trace
from tests.support.people import add_recording, browser_of
from tests.support.servers import eventually
from tests.support.uploads import upload

NORMAL = simulate("normal", seed=1)
LONG = simulate("normal", duration_s=150, rate_hz=128, seed=1)


@pytest.fixture
def small_batches(transactional_db, monkeypatch):
    monkeypatch.setattr(lifecycle, "BATCH_CHUNKS", 1)
    monkeypatch.setattr(lifecycle, "BATCH_SAMPLES", samples.CHUNK_SAMPLES)


@pytest.mark.slow
def test_a_long_recording_appears_only_once_it_is_whole(small_batches, patient):
    seen = []

    def note(share):
        seen.append((round(share, 1), Recording.objects.visible_to(patient).count()))

    recording, _ = intake.add(patient, Reading(Trace.of(LONG), "Table"), UTC, note)
    assert seen == [(0, 0), (0.2, 0), (0.4, 0), (0.6, 0), (0.9, 0)]
    np.testing.assert_array_equal(samples.read(recording), LONG.samples_mv)
    eventually(Recording.objects.visible_to(patient).filter(analysis__rhythm="normal").exists)


def test_a_long_recording_that_fails_half_way_leaves_nothing(small_batches, patient):
    def fail(share):
        if share > 0.5:
            raise OSError

    with pytest.raises(OSError):  # noqa: PT011
        intake.add(patient, Reading(Trace.of(LONG), "Table"), UTC, fail)
    eventually(lambda: not Recording.objects.exists())
    assert not Chunk.objects.exists()


def test_a_deleted_long_recording_vanishes_at_once_and_its_samples_follow(small_batches, patient):
    url = add_recording(patient, LONG).get_absolute_url()
    browser_of(patient).post(f"{url}delete/")
    assert browser_of(patient).get(url).status_code == 404
    eventually(lambda: not Recording.objects.exists())
    assert not Chunk.objects.exists()


@pytest.mark.parametrize(
    "recorded_at", [None, datetime(1985, 1, 1, tzinfo=UTC), timezone.now() + timedelta(days=3)]
)
def test_a_file_with_no_believable_time_is_dated_by_its_upload_and_says_so(patient, recorded_at):
    recording = add_recording(patient, NORMAL, recorded_at=recorded_at)
    assert abs(timezone.now() - recording.started_at) < timedelta(minutes=5)
    assert "Uploaded <time" in browser_of(patient).get(recording.get_absolute_url()).text


@pytest.mark.slow
@pytest.mark.parametrize(("rhythm", "is_warned"), [("normal", True), ("af", False)])
def test_the_devices_verdict_stands_beside_ours_and_its_af_is_never_waved_away(patient, rhythm, is_warned):
    recording = add_recording(patient, simulate(rhythm, seed=1), device_verdict=DeviceVerdict.AF)
    page = browser_of(patient).get(recording.get_absolute_url()).text
    assert "The device said" in page
    assert ("does not overrule" in page) == is_warned
    assert ("Device said AF" in browser_of(patient).get("/recordings/").text) == is_warned


@pytest.mark.parametrize("kind", ["csv", "edf", "wfdb"])
def test_a_download_reads_back_with_its_gap(doctor, patient, tmp_path, kind):
    samples_mv = simulate("af", rate_hz=512.4, seed=1).samples_mv.copy()
    samples_mv[3000:3400] = np.nan
    url = add_recording(patient, detection.Ecg(samples_mv, 512.4)).get_absolute_url()
    response = browser_of(doctor).get(f"{url}export/{kind}/")

    async def content():
        return b"".join([block async for block in response])

    (tmp_path / "download").write_bytes(async_to_sync(content)())
    back = detection.read(tmp_path / "download")
    assert back.rate_hz == pytest.approx(512.4)
    np.testing.assert_allclose(back.samples_mv, samples_mv, atol=0.001)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
@pytest.mark.parametrize("kind", ["csv", "edf", "wfdb", "everything"])
def test_a_download_uploaded_again_stands_as_the_recording_did(transactional_db, patient, stranger, kind):
    ecg = detection.Ecg(simulate("af", rate_hz=512.4, seed=1).samples_mv, 512.4, gain_known=False)
    first = add_recording(patient, ecg, simulated=True, device_verdict=DeviceVerdict.INCONCLUSIVE)
    url = "/accounts/download/" if kind == "everything" else f"{first.get_absolute_url()}export/{kind}/"
    content = b"".join(browser_of(patient).get(url))
    assert len(upload(stranger, content)) == 1
    again = Recording.objects.visible_to(stranger).get()
    assert (again.simulated, again.start_known, again.device_verdict) == (True, False, "inconclusive")
    assert (again.gain_known, again.lead) == (False, "")
    assert again.analysis.findings == first.analysis.findings
    upload(patient, content)
    assert Recording.objects.visible_to(patient).get() == first
