"""A doctor uploads a file for a patient, and withdraws one filed under the wrong patient."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from afweb.accounts.models import AuditEntry, CareLink
from afweb.recordings.models import Chunk, Recording
from afweb.recordings.storage import lifecycle
from afweb.review import signing
from afweb.review.models import Case, Finding, Notice, Review
from detection.simulation import simulate
from tests.support.cases import settled
from tests.support.people import browser_of
from tests.support.uploads import Uploader, exported, upload

FILE = exported(simulate("af", seed=1))
threads = pytest.mark.django_db(transaction=True)


def file_for(doctor, patient):
    return Uploader(doctor, {"ecg": FILE}, patient.pk).send().read()["outcomes"][0]


def withdraw(user, recording):
    return browser_of(user).post(f"{recording.get_absolute_url()}withdraw/").status_code


@pytest.mark.slow
@threads
def test_filed_under_the_wrong_patient_then_the_right_one(patient, doctor, stranger):
    CareLink.objects.create(patient=stranger, doctor=doctor)
    assert "Upload an ECG for stranger" in browser_of(doctor).get(f"/patients/{stranger.pk}/upload/").text
    file_for(doctor, stranger)
    wrong = Recording.objects.get(patient=stranger, uploaded_by=doctor)
    assert "also filed under" in file_for(doctor, patient)["html"]
    assert withdraw(doctor, wrong) == 302
    assert Recording.objects.get().patient == Case.objects.get().patient == patient
    assert not Chunk.objects.filter(recording=wrong.id).exists()
    assert AuditEntry.objects.filter(recording_id=wrong.id, action="withdrew").exists()


@pytest.mark.slow
@threads
def test_a_recording_that_the_patient_also_uploaded_is_hers(patient, doctor):
    file_for(doctor, patient)
    assert not upload(patient, FILE)[0]["is_new"]
    assert not file_for(doctor, patient)["is_new"]
    assert withdraw(doctor, Recording.objects.get()) == 404


def test_a_doctor_files_only_for_those_who_share(patient, doctor, other_doctor):
    assert browser_of(other_doctor).get(f"/patients/{patient.pk}/upload/").status_code == 404
    for chosen in (patient.pk, "", "x", 10**30):
        assert "does not share" in Uploader(other_doctor, {"ecg": FILE}, chosen).begin()["error"]
    assert Uploader(patient, {"ecg": FILE}).begin() != Uploader(doctor, {"ecg": FILE}, patient.pk).begin()
    sending = Uploader(doctor, {"ecg": FILE}, patient.pk).send()
    assert browser_of(patient).get(sending.url).status_code == 404
    CareLink.objects.filter(doctor=doctor).delete()
    assert sending.client.post(f"{sending.url}read/").status_code == 404


@pytest.mark.slow
@pytest.mark.parametrize("keeps", [False, True])
def test_a_signed_one_goes_too_and_the_patient_is_told(patient, doctor, other_doctor, settings, keeps):
    settings.KEEP_SIGNED_RECORDS = keeps
    CareLink.objects.create(patient=patient, doctor=other_doctor)
    recording = settled(patient, "af", uploaded_by=doctor)
    signing.sign(other_doctor, recording.id, Finding.AF, "Fast and irregular")
    assert [withdraw(user, recording) for user in (patient, other_doctor, doctor)] == [404, 404, 302]
    assert Recording.objects.count() == Review.objects.count() == 0
    assert Notice.objects.get().kind == "withdrawn"
    history = browser_of(patient).get("/recordings/").text
    assert "Disregard its result and the finding" in history
    assert "Fast and irregular" not in history
    assert ("Fast and irregular" in browser_of(doctor).get(f"/patients/{patient.pk}/").text) == keeps


@threads
def test_a_withdrawn_long_recording_is_cleared_away_once_that_is_committed(patient, doctor, monkeypatch):
    recording = settled(patient, uploaded_by=doctor, sample_count=lifecycle.BATCH_SAMPLES + 1)

    def on_another_thread(work, *args):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(lambda: (work(*args), connection.close())).result()

    monkeypatch.setattr(lifecycle, "in_background", on_another_thread)
    assert (withdraw(doctor, recording), Recording.objects.count()) == (302, 0)
