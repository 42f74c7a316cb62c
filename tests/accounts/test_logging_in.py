import re

import pytest

from afweb.accounts import sessions
from afweb.accounts.models import User
from afweb.api.models import Token
from tests.support.people import PASSWORD, browser_of

SIGNUP = {"username": "Newcomer", "email": "new@example.org", "password1": PASSWORD, "password2": PASSWORD}


def log_in(client, login, password=PASSWORD):
    client.post("/accounts/login/", {"login": login, "password": password})
    return client.get("/accounts/").status_code == 200


def test_registering_makes_a_patient_whatever_role_is_asked_for(client, patient):
    response = client.post("/accounts/signup/", SIGNUP | {"role": "admin"}, follow=True)
    assert response.request["PATH_INFO"] == "/home/"
    assert User.objects.get(username="newcomer").role == "patient"


@pytest.mark.parametrize(
    "change",
    [
        {"username": "OWNER"},
        {"username": "owner@example.org"},
        {"email": "Owner@example.org"},
        {"password1": "password", "password2": "password"},
    ],
)
def test_registering_refuses_a_taken_name_or_address_and_a_weak_password(client, patient, change):
    assert "errorlist" in client.post("/accounts/signup/", SIGNUP | change).text
    assert User.objects.count() == 1


@pytest.mark.parametrize("login", ["owner", "Owner", "owner@example.org"])
def test_logging_in_and_out(client, patient, login):
    assert log_in(client, login)
    client.post("/accounts/logout/")
    assert client.get("/accounts/").status_code == 302


def test_guessing_passwords_locks_the_account_for_a_while(client, patient):
    assert not any(log_in(client, "owner", f"guess {number}") for number in range(6))
    assert not log_in(client, "owner")


def test_a_reset_link_works_once_and_ends_other_logins(client, patient, mailoutbox):
    elsewhere, token = browser_of(patient), Token.objects.issue(patient, "script")
    client.post("/accounts/password/reset/", {"email": "owner@example.org"})
    link = re.search(r"http://testserver(/accounts/password/reset/key/\S+)", mailoutbox[0].body)[1]
    client.post(client.get(link).url, {"password1": "another long one", "password2": "another long one"})

    assert "invalid" in client.get(link, follow=True).text
    assert not log_in(client, "owner")
    assert log_in(client, "owner", "another long one")
    assert elsewhere.get("/accounts/").status_code == 302
    assert Token.objects.user_of(token) is None


def test_a_corrected_address_is_shown_and_alone_gets_the_reset_link(client, patient, mailoutbox):
    client.post("/accounts/signup/", SIGNUP)
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    client.post("/accounts/email/", {"email": "right@example.org", "action_add": ""})
    assert "<dd>right@example.org</dd>" in client.get("/accounts/").text

    mailoutbox.clear()
    for email in (SIGNUP["email"], "right@example.org"):
        client.post("/accounts/password/reset/", {"email": email})
    assert [mail.to for mail in mailoutbox] == [["right@example.org"]]


def test_a_reset_does_not_reveal_who_has_an_account(client, patient):
    known, unknown = (
        client.post("/accounts/password/reset/", {"email": email})
        for email in (patient.email, "no@example.org")
    )
    assert (known.status_code, known.url) == (unknown.status_code, unknown.url)


@pytest.mark.parametrize(
    ("role", "page"), [("patient", "/home/"), ("doctor", "/inbox/"), ("admin", "/devices/")]
)
def test_each_role_starts_on_its_own_page(request, role, page):
    response = browser_of(request.getfixturevalue(role)).get("/", follow=True)
    assert (response.status_code, response.request["PATH_INFO"]) == (200, page)


def test_a_process_with_a_key_of_its_own_can_tell(patient, settings):
    browser_of(patient)
    assert not sessions.are_signed_with_another_key()
    settings.SECRET_KEY = "another"
    assert sessions.are_signed_with_another_key()
