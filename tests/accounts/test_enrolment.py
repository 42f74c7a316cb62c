import re
from urllib.parse import quote

import pytest
from django.test import Client
from django.utils import timezone

from afweb.accounts import invitations
from afweb.accounts.models import Invitation, Role, User
from tests.support.people import PASSWORD, browser_of


def link_from(inviter, label="Bed 4"):
    page = browser_of(inviter).post("/invitations/new/", {"label": label}).text
    return re.search(r'value="http://testserver(/invitations/\S+/)"', page)[1]


def registration(name, **more):
    return {
        "username": name,
        "email": f"{name}@example.org",
        "password1": PASSWORD,
        "password2": PASSWORD,
    } | more


def patients_of(doctor):
    return set(User.objects.patients_visible_to(doctor))


def test_a_link_works_once_and_only_when_accepted(doctor, patient, stranger):
    link = link_from(doctor)
    page = browser_of(stranger).get(link).text
    assert "own-doctor invites you" in page
    assert "Bed 4" not in page
    assert patients_of(doctor) == {patient}
    browser_of(stranger).post(link)
    assert patients_of(doctor) == {patient, stranger}
    assert browser_of(patient).post(link).status_code == 404


def test_a_newcomer_registers_and_comes_back_to_the_invitation(client, doctor):
    link = link_from(doctor)
    signup = f"/accounts/signup/?next={quote(link)}"
    assert signup in client.get(link).text
    assert client.post(signup, registration("newcomer")).url == link
    client.post(link)
    assert User.objects.get(username="newcomer") in patients_of(doctor)


def test_only_a_hash_is_stored(doctor):
    token = link_from(doctor).split("/")[-2]
    assert len(token) == 43
    assert token not in str(list(Invitation.objects.values()))


@pytest.mark.parametrize("ending", ["expired", "withdrawn", "deactivated"])
def test_a_link_that_has_ended_says_so(doctor, stranger, admin, ending):
    link = link_from(doctor)
    if ending == "expired":
        Invitation.objects.update(expires_at=timezone.now())
    elif ending == "withdrawn":
        browser_of(doctor).post(f"/invitations/{Invitation.objects.get().id}/withdraw/")
    else:
        for verb in ("deactivate", "reactivate"):
            browser_of(admin).post(f"/people/{doctor.id}/{verb}/")
    response = browser_of(stranger).post(link)
    assert (response.status_code, "no longer works" in response.text) == (404, True)
    assert not stranger.doctor_links.exists()


def test_of_two_who_found_a_link_open_only_one_spends_it(doctor):
    _, token = invitations.make(doctor, "Bed 4")
    first, second = (invitations.find(token, Role.PATIENT) for _ in range(2))
    invitations.spend(first)
    with pytest.raises(invitations.SpentError):
        invitations.spend(second)


def test_only_a_patient_can_spend_a_patients_link(client, doctor, other_doctor, admin):
    link = link_from(doctor)
    for visitor in (client, browser_of(doctor), browser_of(other_doctor), browser_of(admin)):
        assert visitor.post(link).status_code == 200
    assert client.post(link.replace("patient", "doctor"), registration("climber")).status_code == 404
    assert Invitation.objects.count() == 1


def test_an_invited_doctor_makes_their_own_account(client, admin, patient):
    link = link_from(admin)
    assert "already exists" in client.post(link, registration("owner", full_name="Dr New")).text
    client.post(link, registration("new-doctor", full_name="Dr New"))
    doctor = User.objects.get(username="new-doctor")
    assert (doctor.role, doctor.full_name, patients_of(doctor)) == ("doctor", "Dr New", set())
    assert client.get("/care/").status_code == 200
    assert Client().post(link, registration("second", full_name="Dr Second")).status_code == 404


def test_a_doctor_ends_a_link(doctor, patient):
    url, client = f"/care/links/{patient.doctor_links.get().id}/end/", browser_of(doctor)
    assert url in client.get("/care/?q=own").text
    assert "End sharing with owner?" in client.get(url).text
    client.post(url)
    assert patients_of(doctor) == set()
    assert "<strong>own-doctor</strong> ended sharing" in browser_of(patient).get("/sharing/").text
