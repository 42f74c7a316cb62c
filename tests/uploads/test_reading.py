import io
import json
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest
from django.core.management import call_command

import detection
from afweb.recordings.models import Recording
from afweb.recordings.storage import samples
from afweb.uploads import reader
from detection.simulation import simulate
from tests.support.people import browser_of
from tests.support.uploads import RECORDED_AT, Uploader, column, exported, upload, zipped

AF = simulate("af", seed=2)
NORMAL = simulate("normal", heart_rate_bpm=72, rate_hz=130, seed=3)


def test_an_upload_is_stored_whole_and_analysed_as_the_library_would(patient):
    [outcome] = upload(patient, column(AF), rate=300, unit="mV")
    recording = Recording.objects.get()
    np.testing.assert_array_equal(samples.read(recording), AF.samples_mv)
    assert recording.analysis.findings == json.loads(json.dumps(detection.analyze(AF).as_json()))
    assert "Possible atrial fibrillation" in browser_of(patient).get(outcome["url"]).text


def test_a_header_finds_its_signal_file(patient):
    with zipfile.ZipFile(io.BytesIO(exported(AF, "wfdb"))) as record:
        files = {name: record.read(name) for name in record.namelist()}
    assert "Possible atrial" in Uploader(patient, files).send().read()["outcomes"][0]["html"]


@pytest.mark.slow
def test_the_same_ecg_twice_is_one_recording_for_each_patient(patient, stranger):
    sent = [(patient, "a.edf"), (patient, "a.edf"), (patient, "copy.edf"), (stranger, "a.edf")]
    outcomes = [upload(user, exported(AF), name)[0] for user, name in sent]
    assert [outcome["is_new"] for outcome in outcomes] == [True, False, False, True]
    assert "Uploaded before" in outcomes[1]["html"]
    assert Recording.objects.count() == 2


@pytest.mark.slow
def test_a_missing_rate_is_a_question_with_a_preview_of_each_answer(patient):
    uploader = Uploader(patient, {"ecg.txt": column(NORMAL)}).send()
    assert uploader.read() == {"stage": "asking", "stored_share": None, "outcomes": []}

    def preview(rate):
        return uploader.client.get(f"{uploader.url}preview/", {"rate": rate}).json()

    assert preview(130)["heart_rate_bpm"] == pytest.approx(72, abs=2)
    assert (preview(260)["heart_rate_bpm"], preview(260)["length"]) == (pytest.approx(144, abs=4), "15 s")
    assert len(preview(130)["strip"]["samples_uv"]) == 2500
    assert "too short" in preview(1000)["error"]
    assert "100 to 2,000" in preview(50)["error"]
    assert not Recording.objects.exists()
    assert "Normal rhythm" in uploader.read(rate=130)["outcomes"][0]["html"]


def test_nobody_is_asked_the_rate_of_a_file_that_is_too_short_at_any(patient):
    short = detection.Ecg(AF.samples_mv[:600], 300)
    assert "too short" in upload(patient, column(short))[0]["html"]


@pytest.mark.slow
def test_in_a_zip_a_bad_file_stops_nothing_and_an_answer_repeats_nothing(patient):
    files = {"a.edf": exported(AF)[:3000], "b.edf": exported(AF), "c.txt": column(NORMAL)}
    uploader = Uploader(patient, {"all.zip": zipped(files)}).send()
    assert uploader.read()["stage"] == "asking"
    assert uploader.client.get(f"{uploader.url}preview/", {"rate": 130}).json()["length"] == "30 s"
    outcomes = uploader.read(rate=130)["outcomes"]
    assert sorted(outcome["is_new"] for outcome in outcomes) == [False, True, True]
    assert sorted(Recording.objects.values_list("analysis__rhythm", flat=True)) == ["af", "normal"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "photo"),
        (column(detection.Ecg(AF.samples_mv[:1200], 300)), "4 seconds"),
    ],
    ids=["empty", "picture", "short"],
)
def test_bad_input_names_its_cause_and_stores_nothing(patient, content, cause):
    assert cause in upload(patient, content, rate=300)[0]["html"]
    assert not Recording.objects.exists()


@pytest.mark.slow
def test_mains_hum_is_shown_as_too_noisy_with_no_heart_rate(patient):
    hum = detection.Ecg(np.sin(2 * np.pi * 50 * np.arange(9000) / 300), 300)
    page = browser_of(patient).get(upload(patient, column(hum), rate=300)[0]["url"]).text
    assert "Too noisy to read" in page
    assert "Mains hum" in page
    assert "Not measured" in page


def test_a_time_without_a_zone_is_the_patients_own(patient):
    uploader = Uploader(patient, {"a.edf": exported(AF, started_at=RECORDED_AT.replace(tzinfo=None))}).send()
    uploader.client.cookies["time_zone"] = "Asia/Tokyo"
    uploader.read()
    assert Recording.objects.get().started_at == datetime(2024, 3, 8, 23, 30, tzinfo=UTC)


@pytest.mark.slow
def test_no_name_reaches_the_database(patient):
    edf = bytearray(exported(AF))
    edf[8:88] = b"X F 02-MAY-1951 Quillfeather_Zelda".ljust(80)
    assert upload(patient, bytes(edf), name="Quillfeather.edf")[0]["is_new"]
    upload(patient, bytes(edf[:900]), name="Quillfeather-cut.edf")
    call_command("dumpdata", stdout=(everything := io.StringIO()))
    assert "uploads.outcome" in everything.getvalue()
    assert "Quillfeather" not in everything.getvalue()
    assert "MAY-1951" not in everything.getvalue()


def test_a_readers_crash_is_logged_without_quoting_the_file(patient, monkeypatch, caplog):
    def crash(files, **answers):
        raise KeyError(files[0][1].read_text())

    monkeypatch.setattr(reader, "recordings_in", crash)
    assert "fault of its own" in upload(patient, b"Quillfeather")[0]["html"]
    assert "KeyError" in caplog.text
    assert "Quillfeather" not in caplog.text
