import pytest
from django.test import Client

from afweb.accounts import invitations
from afweb.accounts.models import User
from tests.support.people import PASSWORD, browser_of


def sign_up(client, name, path="/accounts/signup/", **fields):
    fields |= {"email": f"{name}@example.org", "password1": PASSWORD, "password2": PASSWORD}
    response = client.post(path, fields | {"username": name, "full_name": name})
    assert User.objects.filter(username=name).exists() == (response.status_code == 302)
    return response


def link_from(inviter):
    invitation, token = invitations.make(inviter, "somebody")
    return f"/invitations/{invitation.role}/{token}/"


@pytest.mark.parametrize(("mode", "words"), [("invitation", "by invitation"), ("closed", "is closed")])
def test_the_pages_say_that_a_stranger_cannot_sign_up(client, db, settings, mode, words):
    settings.SIGNUP = mode
    for path in ("/", "/accounts/login/", "/accounts/signup/"):
        page = client.get(path).text
        assert words in page
        assert "/accounts/signup/" not in page
    for following in ("", "/home/", "/invitations/patient/made-up/", "//elsewhere"):
        assert sign_up(client, "newcomer", next=following).status_code == 403


def test_an_invitation_makes_one_account_and_sharing_stays_a_choice(client, doctor, admin, settings):
    settings.SIGNUP, link = "invitation", link_from(doctor)
    assert "Create an account" in client.get(link).text
    assert client.get("/accounts/signup/", {"next": link}).status_code == 200
    assert sign_up(client, "first", next=link).url == link
    assert sign_up(Client(), "second", next=link).status_code == 403
    assert "Create an account" not in Client().get(link).text

    first = User.objects.patients_visible_to(doctor).filter(username="first")
    assert not first.exists()
    client.post(link)
    assert first.exists()
    assert sign_up(Client(), "colleague", link_from(admin)).status_code == 302


def test_closed_admits_nobody_by_a_link_but_patients_can_still_share(doctor, admin, stranger, settings):
    settings.SIGNUP, link = "closed", link_from(doctor)
    assert sign_up(Client(), "newcomer", next=link).status_code == 403
    assert sign_up(Client(), "colleague", link_from(admin)).status_code == 403
    assert "is closed" in browser_of(admin).get("/invitations/new/").text
    browser_of(stranger).post(link)
    assert stranger in User.objects.patients_visible_to(doctor)
