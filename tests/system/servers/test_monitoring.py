import json
import re
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from detection.simulation import simulate
from tests.support.metrics import TOKEN, figures_in
from tests.support.people import PASSWORD
from tests.support.servers import afweb, eventually, serving
from tests.support.uploads import exported
from tests.support.visitor import Visitor

NAME = "quillfeather"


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


def test_without_the_database_all_say_try_again_and_then_recover(tmp_path, postgresql):
    env = {"AFWEB_DATABASE_URL": postgresql.new_database(), "AFWEB_METRICS_TOKEN": TOKEN}
    with serving(tmp_path, env=env) as site:
        patient = Visitor(site.port)
        patient.sign_up("owner")
        assert patient.get("/nowhere/").status == 404
        postgresql.crash()
        try:
            with ThreadPoolExecutor(4) as pool:
                paths = ["/home/", "/nowhere/", "/api/v1/recordings", "/upload/begin/"]
                waiting = [pool.submit(patient.get, path, token="any") for path in paths]
                assert Visitor(site.port).get("/healthz").status == 503
                assert not waiting[0].done(), "/healthz waited as long as a page does"
            metrics = Visitor(site.port).get("/metrics", token=TOKEN).text
        finally:
            postgresql.start()
        replies = [each.result() for each in waiting]
        assert {(reply.status, reply.headers["Retry-After"]) for reply in replies} == {(503, "10")}
        assert "<h1>Back soon</h1>" in replies[0].text
        assert all("Try again" in reply.json()["error"] for reply in replies[2:])
        assert figures_in(metrics)["afweb_database_up"] == 0

        eventually(lambda: Visitor(site.port).get("/healthz").status == 200)
        assert [patient.get(path).status for path in paths[:2]] == [200, 404]
