import json
import logging
import re
import sys
import traceback

import psycopg
import pytest
from django.core.mail import EmailMessage

from afweb.runtime.logs import JsonLines, PlainLines
from afweb.runtime.mail import Console
from detection.simulation import simulate
from tests.support.people import PASSWORD
from tests.support.servers import afweb, eventually, serving
from tests.support.uploads import exported
from tests.support.visitor import Visitor

NAME = "quillfeather"


@pytest.mark.parametrize("formatter", [JsonLines(), PlainLines()])
def test_a_fault_shows_where_but_not_what(formatter):
    try:
        raise KeyError(NAME)
    except KeyError as error:
        records = [
            ("afweb.any", "It failed", (), sys.exc_info()),
            ("daphne.server", "Exception inside application: %s", (error,), sys.exc_info()),
            ("daphne.http_protocol", traceback.format_exc(), (), None),
            ("afweb.any", "It failed: %s", (error,), None),
            ("asyncio", f"Exception in callback send('{NAME}')", (), None),
        ]
    lines = [formatter.format(logging.LogRecord(name, 40, "", 1, *rest)) for name, *rest in records]
    assert NAME not in str(lines)
    # tests/support/servers.py looks for this word.
    assert ["Traceback" in line and "test_logs.py" in line for line in lines] == [True] * 3 + [False] * 2
    assert "KeyError" in lines[3]


def test_a_patients_journey_leaves_nothing_private_in_the_log(tmp_path, postgresql):
    env = {"AFWEB_DATABASE_URL": postgresql.new_database()}
    with pytest.raises(AssertionError, match="Traceback"), serving(tmp_path, env=env) as site:  # noqa: PT012
        patient = Visitor(site.port)
        patient.sign_up(NAME, full_name=NAME)
        token = afweb("token", "add", NAME, "--data-dir", site.data_dir, env=env).stdout.strip()
        added = patient.upload(token, {f"{NAME}.edf": exported(simulate("af", seed=1))}).json()
        patient.upload(token, {f"{NAME}.csv": NAME.encode()})
        page = patient.post(f"/recordings/{added['id']}/links/", label=NAME, days=1).text
        link = re.search(r"/shared/([\w-]+)/", page)

        stranger = Visitor(site.port)
        stranger.get(link[0])
        stranger.get(f"{link[0]}{NAME}?q={NAME}")
        stranger.get(link[0], headers={"Host": f"{NAME}.example"})
        stranger.ask("POST", link[0])
        stranger.get("/api/v1/recordings", token=NAME)
        stranger.log_in(NAME, f"{PASSWORD}!")
        stranger.post("/accounts/password/reset/", email=f"{NAME}@example.org")

        # PostgreSQL's refusal quotes the row.
        with psycopg.connect(env["AFWEB_DATABASE_URL"]) as database:
            database.execute("ALTER TABLE reports_reportlink ADD CHECK (false) NOT VALID")
        stranger.get(link[0])
        eventually(lambda: '"status": 500' in site.log.read_text())

    log = site.log.read_text().partition("Ctrl+C to stop.\n")[2]
    # Standard output, where mail goes without a mail server, is in the same file here.
    log = re.sub(r"Content-Type: text/plain.*?\n-{79}\n", "", log, count=1, flags=re.DOTALL)
    entries = [json.loads(line) for line in log.splitlines()]
    cookies = [cookie.value for cookie in patient.cookies.values() if len(cookie.value) > 8]
    for private in (NAME, PASSWORD, token, link[1], added["id"], "reset/key", '"af"', *cookies):
        assert private not in log
    requests = [entry for entry in entries if entry["logger"] == "afweb.request"]
    assert " ".join(str(entry["status"]) for entry in requests) == (
        "200 302 201 422 200 200 404 400 403 401 200 200 302 500"
    )
    assert (requests[-1]["route"], requests[-1]["error"]) == (
        "/shared/<str:secret>/",
        "IntegrityError from CheckViolation 23514",
    )
    assert all(entry["duration_ms"] > 0 for entry in requests)


@pytest.mark.parametrize(
    ("proxy_header", "is_printed"), [(None, True), (("HTTP_X_FORWARDED_PROTO", "https"), False)]
)
def test_a_site_in_service_prints_no_mail_into_its_log(settings, capsys, proxy_header, is_printed):
    settings.SECURE_PROXY_SSL_HEADER = proxy_header
    Console().send_messages([EmailMessage("Reset", "a secret link", to=["a@example.org"])])
    assert ("a secret link" in capsys.readouterr().out) == is_printed
