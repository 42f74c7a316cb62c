import pytest

from afweb.accounts.models import CareLink
from afweb.recordings.models import Recording
from tests.support.people import browser_of


def pages_about(recording):
    url = recording.get_absolute_url()
    return [
        url,
        f"{url}body/",
        f"{url}thumbnail.svg",
        f"{url}export/csv/",
        f"/patients/{recording.patient_id}/",
    ]


def statuses(user, recording):
    client = browser_of(user)
    return {client.get(url).status_code for url in pages_about(recording)}


def test_only_the_patient_and_her_doctor_see_a_recording(recording, doctor, stranger, other_doctor, admin):
    assert statuses(recording.patient, recording) == statuses(doctor, recording) == {200}
    for outsider in (stranger, other_doctor, admin):
        assert statuses(outsider, recording) == {404}


def test_a_visitor_is_sent_to_log_in(client, recording):
    assert all(client.get(url).url.startswith("/accounts/login/") for url in pages_about(recording))


@pytest.mark.slow
def test_a_doctor_lists_only_those_who_share(recording, doctor, other_doctor):
    assert "owner" in browser_of(doctor).get("/patients/").text
    assert "owner" not in browser_of(other_doctor).get("/patients/").text


@pytest.mark.slow
def test_sharing_can_be_given_and_taken_back(recording, other_doctor):
    client = browser_of(recording.patient)
    client.post("/sharing/", {"doctor": other_doctor.id})
    assert statuses(other_doctor, recording) == {200}
    client.post(f"/sharing/{recording.patient.doctor_links.get().id}/stop/")
    assert statuses(other_doctor, recording) == {404}


def test_only_a_doctor_can_be_shared_with(patient, stranger, admin):
    for user in (stranger, admin, patient):
        browser_of(patient).post("/sharing/", {"doctor": user.id})
    assert not CareLink.objects.exists()


def test_nobody_ends_another_patients_sharing(doctor, stranger):
    assert browser_of(stranger).post(f"/sharing/{CareLink.objects.get().id}/stop/").status_code == 404


@pytest.mark.parametrize("action", ["notes", "delete"])
def test_a_doctor_cannot_change_a_recording(recording, doctor, action):
    response = browser_of(doctor).post(f"{recording.get_absolute_url()}{action}/", {"note": "changed"})
    assert response.status_code == 404
    assert Recording.objects.get().note == ""


def test_each_role_is_kept_off_the_others_pages(patient, doctor, admin):
    pages = {
        patient: ["/home/", "/upload/", "/record/", "/recordings/", "/sharing/"],
        doctor: ["/patients/"],
        admin: ["/devices/", "/devices/new/"],
    }
    for user in pages:
        client = browser_of(user)
        for owner, urls in pages.items():
            assert {client.get(url).status_code for url in urls} == {200 if user == owner else 403}


def test_health_data_is_never_cached(recording):
    client = browser_of(recording.patient)
    assert {client.get(url)["Cache-Control"] for url in pages_about(recording)} == {"no-store"}
