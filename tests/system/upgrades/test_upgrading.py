"""What each earlier version stored opens, whole. Mend a failure here in the product, never in a dump."""

import gzip
import io
import json
import sqlite3
import time
import zipfile
from contextlib import closing
from http.cookiejar import CookieJar
from importlib.metadata import version
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.utils.html import escape

from tests.support.reports import sheets
from tests.system.upgrades.installations import Installation
from tests.system.upgrades.release_dump import DUMPS
from tests.system.upgrades.stored_site import ask, device_socket, fetch, from_api, samples_uv, start

each_version = pytest.mark.parametrize("dump", sorted(DUMPS.iterdir()), ids=lambda folder: folder.name)


def unzipped(path):
    return gzip.decompress(path.read_bytes()).decode()


def holds(now, then):
    """Later versions may add fields."""
    if isinstance(then, dict):
        return all(name in now and holds(now[name], value) for name, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def logs_in(site, patient, code):
    cookies = CookieJar()
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(cookies))
    url = f"{site.url}/accounts/login/"
    browser.open(url).close()
    for fields in ({"login": patient["login"], "password": patient["password"]}, {"code": code}):
        assert "/accounts/" in url
        token = next(cookie.value for cookie in cookies if cookie.name == "csrftoken")
        with browser.open(url, urlencode(fields | {"csrfmiddlewaretoken": token}).encode()) as reply:
            url = reply.url
    return "/accounts/" not in url


def read_whole(site, facts):
    def page(role, path):
        return fetch(site, path, Cookie=f"sessionid={facts['sessions'][role]}")

    assert holds(json.loads(from_api(site, facts, "recordings"))["items"], facts["recordings"])
    for recording in facts["recordings"]:
        path, review = f"recordings/{recording['id']}", recording["review"]
        assert samples_uv(site, facts, recording["id"]) == facts["samples_uv"][recording["id"]]
        html = page("doctor", f"/{path}/").decode()
        if recording["state"] != "done":
            continue
        assert escape(recording["note"]) in page("patient", f"/{path}/").decode()
        assert json.loads(page("doctor", f"/{path}/ecg/?from_s=0&to_s=10"))
        assert json.loads(from_api(site, facts, f"{path}/fhir"))["resourceType"] == "Bundle"
        printed = " ".join(sheet.text for sheet in sheets(from_api(site, facts, f"{path}/report.pdf")))
        assert f"{recording['analysis']['heart_rate_bpm']:.0f}" in printed
        if recording["analysis"]["episodes"]:
            assert json.loads(page("doctor", f"/{path}/timeline/?from_s=0&to_s=120"))
        if review:
            assert escape(review["comment"]) in html
            assert review["comment"] in printed
            assert escape(review["comment"]) in fetch(site, f"/shared/{facts['report_secret']}/").decode()

    patient = facts["patient"]
    assert b"signed" in page("patient", "/sharing/activity/")
    assert b"Patch" in page("admin", "/devices/")
    assert patient["login"].encode() in page("admin", "/people/")
    assert b"Possible AF" in page("doctor", "/inbox/")
    assert b"checked" in page("doctor", f"/patients/{patient['id']}/")
    assert fetch(site, f"/invitations/patient/{facts['invitation_token']}/")
    everything = " ".join(zipfile.ZipFile(io.BytesIO(page("patient", "/accounts/download/"))).namelist())
    assert all(each["id"][:8] in everything for each in facts["recordings"])
    assert logs_in(site, patient, format_hotp_value(hotp_value(facts["totp_secret"], int(time.time()) // 30)))
    assert logs_in(site, patient, facts["recovery_code"])

    stream = facts["open_stream"]
    held = facts["samples_uv"][stream["id"]]
    with device_socket(site, facts) as socket:
        assert start(socket, stream["id"])["next"] == len(held)
        ask(socket, type="samples", at=len(held), values=stream["rest_uv"])
        assert ask(socket, type="stop")["analysis"]["rhythm"] == "af"
    assert samples_uv(site, facts, stream["id"]) == held + stream["rest_uv"]


def test_this_version_has_a_dump():
    assert (DUMPS / version("afweb")).is_dir(), "run: make dump"


@each_version
def test_its_data_folder_opens(dump, tmp_path):
    facts, old = json.loads(unzipped(dump / "facts.json.gz")), Installation(tmp_path)
    old.data_dir.mkdir()
    (old.data_dir / "secret_key").write_text(facts["secret_key"])
    with closing(sqlite3.connect(old.data_dir / "afweb.sqlite3")) as database:
        database.executescript(unzipped(dump / "afweb.sql.gz"))
    with old.serving() as site:
        read_whole(site, facts)
    assert old.add_user("newcomer") > facts["deleted_account_id"]


@each_version
def test_its_backup_restores_on_either_database(dump, postgresql, tmp_path):
    small, large = (
        Installation(tmp_path / "small"),
        Installation(tmp_path / "large", postgresql.new_database()),
    )
    for new in (small, large):
        new.do("restore", dump / "afweb.backup")
    counts = [{table: rows.total() for table, rows in new.rows().items()} for new in (small, large)]
    assert counts[0] == counts[1]
    with large.serving() as site:
        read_whole(site, json.loads(unzipped(dump / "facts.json.gz")))
