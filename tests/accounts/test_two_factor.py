import re
import time

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal import auth
from django.core import mail
from django.test import Client

from afweb.accounts import two_factor
from afweb.accounts.models import AuditEntry
from tests.support.people import PASSWORD, browser_of
from tests.support.sockets import is_refused, page_socket

HOME = "/accounts/two-factor/"


def code_for(secret, steps_ahead=0):
    return auth.format_hotp_value(auth.hotp_value(secret, int(time.time()) // 30 + steps_ahead))


def after_password(user):
    client = Client()
    client.post("/accounts/login/", {"login": user.username, "password": PASSWORD})
    return client


def is_in(client):
    return client.get("/accounts/").status_code == 200


@pytest.fixture
def turn_on(django_capture_on_commit_callbacks):
    def turn_on(client):
        client.post("/accounts/reauthenticate/", {"password": PASSWORD})
        secret = re.search(r'id="secret">(\w+)', client.get(f"{HOME}totp/activate/").text)[1]
        with django_capture_on_commit_callbacks(execute=True):
            page = client.post(f"{HOME}totp/activate/", {"code": code_for(secret)}, follow=True).text
        return secret, re.findall(r"<li>(\d{8})</li>", page)

    return turn_on


def test_logging_in_takes_a_code_and_older_sessions_end(patient, turn_on):
    older, current = browser_of(patient), after_password(patient)
    secret, _ = turn_on(current)
    assert (is_in(older), is_in(current)) == (False, True)
    client = after_password(patient)
    assert "That code is wrong" in client.post(f"{HOME}authenticate/", {"code": code_for(secret, 9)}).text
    assert not is_in(client)
    client.post(f"{HOME}authenticate/", {"code": code_for(secret, 1)})
    assert is_in(client)


@pytest.mark.slow
def test_five_wrong_codes_lock_out_even_the_right_one(patient, turn_on):
    secret, _ = turn_on(after_password(patient))
    for steps_ahead in (9, 10, 11, 12, 13, 1):
        answer = after_password(patient).post(f"{HOME}authenticate/", {"code": code_for(secret, steps_ahead)})
        assert answer.status_code == (429 if steps_ahead == 1 else 200)
    assert answer["Retry-After"] == "300"


@pytest.mark.slow
def test_a_recovery_code_works_once(patient, turn_on):
    _, codes = turn_on(after_password(patient))
    assert len(codes) == 10
    for works in (True, False):
        client = after_password(patient)
        client.post(f"{HOME}authenticate/", {"code": codes[0]})
        assert is_in(client) == works


def test_an_admin_resets_it_and_the_password_is_still_needed(doctor, admin, turn_on):
    turn_on(lost_phone := after_password(doctor))
    password = doctor.password
    browser_of(admin).post(f"/people/{doctor.id}/two-factor/reset/")
    doctor.refresh_from_db()
    assert (is_in(lost_phone), is_in(after_password(doctor)), doctor.password) == (False, True, password)
    assert not Authenticator.objects.exists()
    assert [(sent.to, sent.subject) for sent in mail.outbox] == [
        (["own-doctor@example.org"], "[afweb] Your two-factor login was reset")
    ]
    assert AuditEntry.objects.filter(actor_id=admin.id, account_id=doctor.id).count() == 1


@pytest.mark.slow
def test_it_can_be_required_of_doctors_and_admins(settings, patient, doctor, admin, turn_on):
    settings.REQUIRE_TWO_FACTOR = True
    assert is_in(browser_of(patient))
    for user, url in ((doctor, "/patients/"), (admin, "/people/")):
        client = after_password(user)
        assert client.get(url).url == client.post("/invitations/new/", {"label": "x"}).url == HOME
        assert "This site requires it" in client.get(HOME).text
        assert two_factor.is_owed(user)
        turn_on(client)
        assert client.get(url).status_code == 200
        client.post(f"{HOME}totp/deactivate/")
        assert client.get(url).url == HOME


@pytest.mark.django_db(transaction=True)
async def test_a_socket_refuses_a_doctor_who_owes_it(settings, recording, doctor):
    path = f"/ws/recordings/{recording.id}/"
    assert not await is_refused(await page_socket(path, doctor))
    settings.REQUIRE_TWO_FACTOR = True
    assert await is_refused(await page_socket(path, doctor))
