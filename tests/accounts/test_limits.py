from collections import deque
from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from afweb.accounts import ratelimit
from afweb.accounts.models import Tally
from afweb.accounts.ratelimit import addresses, wrong_tokens
from afweb.api.models import Token
from tests.support.people import PASSWORD, browser_of
from tests.support.uploads import Uploader

WRONG = {"Authorization": "Bearer wrong"}


@pytest.fixture(autouse=True)
def _a_budget_of_writes_for_this_test(monkeypatch):
    monkeypatch.setattr(wrong_tokens, "_written_at_s", deque(maxlen=wrong_tokens.MAX_WRITES_A_MINUTE))


def log_in(login, password=PASSWORD, **request):
    return Client().post("/accounts/login/", {"login": login, "password": password}, **request)


def says_to_wait(response):
    assert (response.status_code, "Too many" in response.text) == (429, True)
    return 0 < int(response["Retry-After"]) <= 300


def writes_in(queries):
    return sum(not query["sql"].lstrip().startswith("SELECT") for query in queries)


@pytest.mark.parametrize(
    ("has_proxy", "peer", "forwarded", "counted"),
    [
        (False, "192.0.2.1", "198.51.100.7", "192.0.2.1"),
        (True, "127.0.0.1", "203.0.113.9, 198.51.100.7", "198.51.100.7"),
        (True, "127.0.0.1", "", "127.0.0.1"),
        (True, "127.0.0.1", "nonsense", "127.0.0.1"),
        (True, "::1", "2001:db8:1:2:3:4:5:6", "2001:db8:1:2::/64"),
        (False, "::ffff:192.0.2.1", "", "192.0.2.1"),
    ],
)
def test_whose_address_counts(rf, settings, has_proxy, peer, forwarded, counted):
    settings.HTTPS_PROXY = has_proxy
    request = rf.get("/", REMOTE_ADDR=peer, headers={"X-Forwarded-For": forwarded})
    scope = {"client": [peer, 1], "headers": [(b"x-forwarded-for", forwarded.encode())]}
    assert addresses.of_request(request) == addresses.of_socket(scope) == counted


@pytest.mark.slow
def test_five_guesses_lock_one_account_for_one_period(patient, stranger):
    for number in range(5):
        disguise = {"REMOTE_ADDR": f"192.0.2.{number}", "headers": {"Host": f"localhost:{number}"}}
        assert log_in("Owner", "a guess", **disguise).status_code == 200
    assert says_to_wait(log_in("owner"))
    assert log_in("stranger").status_code == 302

    Tally.objects.update(ends_at=timezone.now() - timedelta(seconds=1))
    assert log_in("owner").status_code == 302
    assert not Tally.objects.filter(ends_at__lt=timezone.now())


@pytest.mark.slow
def test_a_ward_logs_in_freely_but_cannot_guess_across_accounts(patient):
    assert {log_in("owner").status_code for _ in range(60)} == {302}
    assert {log_in(f"name{number}").status_code for number in range(50)} == {200}
    assert says_to_wait(log_in("owner"))
    assert log_in("owner", REMOTE_ADDR="192.0.2.1").status_code == 302


@pytest.mark.slow
@pytest.mark.parametrize("path", ["signup/", "password/reset/"])
def test_open_forms_are_limited_by_address(client, db, path):
    assert {client.post(f"/accounts/{path}").status_code for _ in range(30)} == {200}
    assert says_to_wait(client.post(f"/accounts/{path}"))
    assert says_to_wait(client.put(f"/accounts/{path}"))
    assert client.get(f"/accounts/{path}").status_code == 200


def test_one_mailbox_cannot_be_flooded_with_resets(client, patient, mailoutbox):
    for number in range(6):
        last = client.post(
            "/accounts/password/reset/", {"email": patient.email}, REMOTE_ADDR=f"192.0.2.{number}"
        )
    assert says_to_wait(last)
    assert len(mailoutbox) == 5


def test_the_page_and_the_api_share_one_limit_on_uploads(client, patient, stranger):
    assert "id" in Uploader(patient, {"a": b"1"}).begin()
    Tally.objects.update(count=ratelimit.UPLOADS.most)
    refused = browser_of(patient).post("/upload/begin/")
    assert says_to_wait(refused)
    assert "uploads" in refused.json()["error"]

    headers = {"Authorization": f"Bearer {Token.objects.issue(patient, 'script')}"}
    with open(__file__, "rb") as file:  # noqa: PTH123
        assert says_to_wait(client.post("/api/v1/recordings", {"file": file}, headers=headers))
    assert client.get("/api/v1/recordings", headers=headers).status_code == 200
    assert "id" in Uploader(stranger, {"a": b"1"}).begin()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "status"),
    [("/api/v1/recordings", 401), ("/metrics", 401), ("/shared/no/", 404), ("/invitations/patient/no/", 404)],
)
def test_wrong_tokens_are_limited_and_then_cost_no_write(client, patient, settings, path, status):
    settings.METRICS_TOKEN = secret = Token.objects.issue(patient, "script")
    assert {client.get(path, headers=WRONG).status_code for _ in range(30)} == {status}
    with CaptureQueriesContext(connection) as queries:
        assert says_to_wait(client.get(path, headers=WRONG))
    assert writes_in(queries) == 0
    for path in ("/api/v1/recordings", "/metrics"):
        assert client.get(path, headers={"Authorization": f"Bearer {secret}"}).status_code == 200


@pytest.mark.slow
def test_wrong_tokens_from_many_addresses_are_no_flood_of_writes(client, db, monkeypatch):
    monkeypatch.setattr(wrong_tokens.time, "monotonic", lambda: 0)
    for number in range(400):
        client.get("/api/v1/recordings", headers=WRONG, REMOTE_ADDR=f"2001:db8:{number}::1")
    assert Tally.objects.count() == 300
