from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from afweb.recordings.models import Recording, State
from tests.support.servers import eventually, serving
from tests.support.visitor import Visitor

TOKEN = "for-prometheus"


def figures_in(text):
    return {
        each.name: each.value for family in text_string_to_metric_families(text) for each in family.samples
    }


def test_metrics_need_their_token_and_tell_of_no_person(client, recording, settings):
    headers = {"Authorization": f"Bearer {TOKEN}"}
    assert client.get("/metrics", headers=headers).status_code == 404
    settings.METRICS_TOKEN = TOKEN
    assert client.get("/metrics").status_code == 401
    assert client.get("/metrics", headers={"Authorization": "Bearer é"}).status_code == 401

    Recording.objects.update(state=State.PENDING, active_at=timezone.now() - timedelta(hours=1))
    client.get(recording.get_absolute_url())
    text = client.get("/metrics", headers=headers).text
    figures = figures_in(text)
    assert [figures[f"afweb_{name}_analyses"] for name in ("pending", "failed")] == [1, 0]
    assert figures["afweb_oldest_pending_seconds"] == pytest.approx(3600, rel=0.1)
    assert 'route="/recordings/<uuid:recording_id>/"' in text
    assert not any(private in text for private in (str(recording.id), "owner", '"af"'))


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
