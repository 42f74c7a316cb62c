import sys

import pytest
from django.db import connection
from django.test import Client

from afweb.api.models import Token
from afweb.uploads import staging
from tests.support.people import browser_of
from tests.support.uploads import Uploader


def test_the_policy_is_on_every_kind_of_response(patient, monkeypatch):
    client = Client(raise_request_exception=False, enforce_csrf_checks=True)
    paths = ["/", "/home/", "/nowhere/", "/static/logo.svg", "/api/v1/docs", "/api/v1/recordings"]
    responses = [client.get(path) for path in paths]
    responses += [client.post("/accounts/login/"), client.get("/", headers={"Host": "elsewhere.example"})]
    monkeypatch.setattr("afweb.accounts.views.home.render", lambda *_: 1 / 0)
    responses.append(client.get("/"))
    assert [response.status_code for response in responses] == [200, 302, 404, 200, 200, 401, 403, 400, 500]
    for response in responses:
        policy = response["Content-Security-Policy"]
        assert "default-src 'self'" in policy
        assert "unsafe" not in policy


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_a_disk_that_fills_during_an_upload_gives_a_retryable_error(patient, monkeypatch):
    def write(*_):
        with open("/dev/full", "wb", buffering=0) as full:  # noqa: PTH123
            full.write(b"1")

    uploader = Uploader(patient, {"ecg": b"123"})
    uploader.begin()
    monkeypatch.setattr(staging, "write", write)
    refused = uploader.put(0, b"123")
    assert (refused.status_code, refused["Retry-After"]) == (503, "10")
    assert "Try again" in refused.json()["error"]
    monkeypatch.undo()
    assert uploader.put(0, b"123").json() == {"received_bytes": 3}


def test_a_full_disk_is_an_outage_but_a_file_that_does_not_fit_is_not(patient, monkeypatch):
    offer = {"name": "a", "size_bytes": 2**31, "modified_ms": 0}
    for free_bytes, status in ((0, 503), (2**30, 507)):
        monkeypatch.setattr(staging, "free_bytes", lambda free_bytes=free_bytes: free_bytes)
        assert browser_of(patient).post("/upload/begin/", offer).status_code == status


def test_a_mistake_in_a_query_is_not_taken_for_an_outage(patient, monkeypatch):
    headers = {"Authorization": f"Bearer {Token.objects.issue(patient, 'script')}"}
    client = browser_of(patient)
    monkeypatch.setattr(Token.objects, "user_of", lambda _: connection.cursor().execute("SELECT nothing"))
    assert client.get("/api/v1/recordings", headers=headers).status_code == 500
