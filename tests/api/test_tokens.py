from allauth.mfa.models import Authenticator
from django.test import Client

from afweb.accounts.models import User
from afweb.api.models import Token
from tests.support.people import browser_of

PAGE = "/accounts/tokens/"


def status_with(secret):
    return Client().get("/api/v1/recordings", headers={"Authorization": f"Bearer {secret}"}).status_code


def test_a_token_is_shown_once_kept_hashed_and_revoked_by_its_owner_alone(patient, stranger):
    browser = browser_of(patient)
    secret = browser.post(PAGE, {"label": "<b>Watch</b>"}).context["secret"]
    assert secret not in str(Token.objects.values()) + browser.get(PAGE).text
    assert "Never used" in browser.get(PAGE).text
    revoke = f"{PAGE}{Token.objects.get().id}/revoke/"
    assert (browser_of(stranger).post(revoke).status_code, status_with(secret)) == (404, 200)
    assert all(words in browser.get(PAGE).text for words in ("Last used", "&lt;b&gt;Watch"))
    browser.post(revoke)
    assert status_with(secret) == 401


def test_a_deactivated_users_token_stops_working(patient):
    secret = Token.objects.issue(patient, "Watch")
    User.objects.update(is_active=False)
    assert status_with(secret) == 401


def test_where_two_factor_login_is_required_a_token_waits_for_it(settings, patient, doctor, admin):
    secrets = [Token.objects.issue(user, "Script") for user in (patient, doctor, admin)]
    assert list(map(status_with, secrets)) == [200, 200, 200]
    settings.REQUIRE_TWO_FACTOR = True
    assert list(map(status_with, secrets)) == [200, 401, 401]
    Authenticator.objects.create(user=doctor, type=Authenticator.Type.TOTP, data={})
    assert list(map(status_with, secrets)) == [200, 200, 401]
