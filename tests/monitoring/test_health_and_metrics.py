from datetime import timedelta

import pytest
from django.utils import timezone

from afweb.recordings.models import Recording, State
from tests.support.metrics import TOKEN, figures_in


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
