import os
import subprocess
import sys

import pytest
from django.db import connection
from django.test import Client

from afweb.api.models import Token
from afweb.uploads import staging
from tests.conftest import ROOT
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


def manage(tmp_path, *arguments, **settings):
    env = (
        os.environ | {"AFWEB_DATA_DIR": str(tmp_path), "DJANGO_SETTINGS_MODULE": "afweb.settings"} | settings
    )
    return subprocess.run(
        [sys.executable, ROOT / "manage.py", *arguments], env=env, capture_output=True, text=True
    )


@pytest.mark.slow
def test_djangos_deployment_checks_pass_behind_a_proxy(tmp_path):
    checked = manage(tmp_path, "check", "--deploy", "--fail-level", "WARNING", AFWEB_HTTPS_PROXY="1")
    assert (checked.returncode, checked.stdout) == (0, "System check identified no issues (1 silenced).\n")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["AFWEB_SIGNUP", "AFWEB_HTTPS_PROXY"])
def test_a_mistyped_safeguard_stops_the_start(tmp_path, name):
    refused = manage(tmp_path, "check", **{name: "yes"})
    assert refused.returncode == 1
    assert f"{name} must be" in refused.stderr
