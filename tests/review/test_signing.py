import re
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.contrib.messages import get_messages
from django.db import connection

from afweb.accounts.models import CareLink
from afweb.recordings.models import Analysis, Recording, State
from afweb.review import signing
from afweb.review.models import Addendum, Case, Finding, Review
from tests.support.cases import event, settled, sign
from tests.support.people import browser_of

MARKUP = "<script>alert(1)</script>"


@pytest.mark.slow
def test_the_patient_sees_the_finding_and_its_correction_as_text(recording, doctor):
    url, desk = recording.get_absolute_url(), browser_of(doctor)
    sign(desk, recording, "flutter", MARKUP)
    desk.post(f"{url}addendum/", {"finding": "paced", "text": MARKUP})
    assert Review.objects.get().analysis == recording.analysis
    phone = browser_of(recording.patient)
    for page in (url, "/recordings/", "/home/"):
        text = phone.get(page).text
        assert "Paced rhythm" in text
        assert MARKUP not in text
    assert "Atrial flutter" in phone.get(url).text
    assert phone.get(url).text.count("&lt;script&gt;") == 2
    assert "/addendum/" not in phone.get(url).text


def test_what_is_signed_never_changes_and_outlives_its_doctor(patient, doctor):
    recording = settled(patient)
    review = signing.sign(doctor, recording.id, Finding.NORMAL)
    addendum = signing.add_addendum(doctor, recording.id, None, "More")
    for change in (review.save, addendum.save, Review.objects.update, review.addenda.update):
        with pytest.raises(TypeError, match="never changes"):
            change()
    doctor.delete()
    assert Review.objects.values_list("doctor", "doctor_name").get() == (None, "own-doctor")
    patient.delete()
    assert not Review.objects.exists()


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_two_doctors_signing_at_once_lose_nothing(patient, doctor, other_doctor):
    CareLink.objects.create(patient=patient, doctor=other_doctor)
    recording, together = settled(patient, "af"), Barrier(2)
    words = {"af": "Irregular", "flutter": "Sawtooth"}

    def press_sign(client, finding):
        together.wait()
        try:
            response = sign(client, recording, finding, words[finding], next="")
            return response.url, str(*get_messages(response.wsgi_request))
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        answers = pool.map(press_sign, [browser_of(doctor), browser_of(other_doctor)], words)
        told = dict(zip(words, answers, strict=True))
    review, addendum = Review.objects.get(), Addendum.objects.get()
    assert {review.finding, addendum.finding} == set(words)
    assert {review.doctor, addendum.doctor} == {doctor, other_doctor}
    assert review.comment == words[review.finding]
    assert addendum.text == f"Finding: {addendum.get_finding_display()}.\n{words[addendum.finding]}"
    url, message = told[addendum.finding]
    assert url == recording.get_absolute_url()
    assert message.startswith(f"{review.doctor_name} signed this recording first.")
    assert "Yours differs" in message


@pytest.mark.slow
def test_a_result_that_the_doctor_has_not_seen_is_not_signed(recording, doctor):
    desk, seen = browser_of(doctor), recording.analysis_id
    assert f'name="analysis" value="{seen}"' in desk.get(recording.get_absolute_url()).text
    findings = recording.analysis.findings | {"rhythm": "normal"}
    again = Analysis.objects.create(recording=recording, rhythm="normal", findings=findings, strip_beats_s=[])
    for change in ({"state": State.PENDING}, {"state": State.DONE, "analysis": again}):
        Recording.objects.update(**change)
        refused = sign(desk, recording, "af", "My long comment", analysis=seen)
        assert (refused.status_code, Review.objects.count()) == (409, 0)
        assert all(words in refused.text for words in ("its new result", "My long comment"))
    sign(desk, recording, "af", analysis=again.pk)
    assert Review.objects.get().analysis == again


@pytest.mark.slow
def test_a_correction_that_is_taken_back_does_not_stand(recording, doctor):
    signing.sign(doctor, recording.id, Finding.AF)
    for finding in (Finding.AF, Finding.NORMAL, None, Finding.AF):
        signing.add_addendum(doctor, recording.id, finding, "Looked again")
    page = browser_of(recording.patient).get(recording.get_absolute_url()).text
    assert re.search(r"<h1.*Atrial fibrillation</h1>", page)


def test_a_double_click_signs_once(patient, doctor):
    recording, desk = settled(patient), browser_of(doctor)
    for _ in range(2):
        sign(desk, recording, "normal", "Fine")
    for _ in range(2):
        desk.post(f"{recording.get_absolute_url()}addendum/", {"text": "More"})
    assert (Review.objects.count(), Addendum.objects.count(), Case.objects.count()) == (1, 1, 0)


def test_only_her_doctor_signs_and_only_what_is_finished(patient, doctor, other_doctor, admin):
    recording = settled(patient)
    statuses = [
        sign(browser_of(user), recording, "af").status_code for user in (patient, other_doctor, admin)
    ]
    assert statuses == [403, 404, 404]
    Recording.objects.update(state=State.RECEIVING)
    sign(browser_of(doctor), recording, "af")
    assert not Review.objects.exists()


def test_a_refused_form_keeps_the_doctors_words(patient, doctor):
    recording, desk = settled(patient, None), browser_of(doctor)
    refused = sign(desk, recording, "", "My long comment")
    assert refused.status_code == 400
    assert "Choose a finding." in refused.text
    assert "My long comment" in refused.text
    sign(desk, recording, "noisy")
    assert Review.objects.get().analysis is None
    assert desk.post(f"{recording.get_absolute_url()}addendum/", {"text": " "}).status_code == 400


@pytest.mark.slow
def test_agreement_counts_real_reviews_of_ones_own_patients(patient, doctor, stranger, other_doctor):
    pairs = [("af", "af"), ("af", "af"), ("af", "flutter"), ("other", "paced"), ("normal", "normal")]
    for verdict, finding in pairs:
        last = signing.sign(doctor, settled(patient, verdict).id, Finding(finding))
    signing.add_addendum(doctor, last.recording_id, Finding.AF, "")
    signing.add_addendum(doctor, last.recording_id, None, "Words alone")
    signing.sign(doctor, settled(patient, "af", simulated=True).id, Finding.AF)
    signing.sign(doctor, settled(patient, None).id, Finding.AF)
    signing.sign(other_doctor, settled(stranger, "af").id, Finding.AF)
    shown = browser_of(doctor).get("/agreement/").context
    shares = [(shown[name].count, shown[name].total) for name in ("agreed", "af_confirmed", "af_found")]
    assert shares == [(3, 5), (2, 3), (2, 3)]
    assert sorted(shown["changes"]) == [
        ("Normal", "Atrial fibrillation", 1),
        ("Possible AF", "Atrial flutter", 1),
    ]


def test_agreement_counts_dangerous_rhythms_apart(patient, doctor):
    for verdict, events, finding in [
        ("af", [event("pause")], "pause_or_block"),
        ("other", [event()], "ventricular_extra_beats"),
        ("other", [event()], "artefact"),
        ("other", [], "wide_tachycardia"),
        ("other", [], "pause_or_block"),
    ]:
        signing.sign(doctor, settled(patient, verdict, events=events).id, Finding(finding))
    shown = browser_of(doctor).get("/agreement/").context
    names = ("agreed", "af_confirmed", "urgent_confirmed", "urgent_found")
    assert [(shown[name].count, shown[name].total) for name in names] == [(2, 5), (0, 0), (1, 3), (1, 2)]
    assert sorted(shown["changes"]) == [
        ("Other", "Wide-complex tachycardia", 1),
        ("Urgent", "Artefact, not a heart rhythm", 1),
        ("Urgent", "Extra beats, ventricular", 1),
    ]
