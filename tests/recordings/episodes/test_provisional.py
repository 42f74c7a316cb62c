import pytest

from afweb.recordings.episodes import provisional
from afweb.recordings.models import LiveEpisodes, Recording
from afweb.recordings.storage import lifecycle
from afweb.runtime.threads import in_database
from tests.support.long_ecgs import RATE_HZ, joined
from tests.support.sockets import next_of_type, opened, page_socket

ECG_MV = joined(("normal", 40), ("af", 60), ("normal", 40)).samples_mv


@pytest.fixture
def live(patient):
    return Recording.objects.create(patient=patient, source="push", rate_hz=RATE_HZ)


def arrived(recording, until_s):
    return lifecycle.append(recording.id, 0, ECG_MV[: until_s * RATE_HZ])


def test_an_episode_is_marked_once_it_lasts_30_seconds_and_then_seen_to_end(live):
    early, during, after = (provisional.news(arrived(live, until_s)) for until_s in (60, 80, 140))
    assert (early["spans_s"], early["is_ongoing"]) == ([], False)
    assert (during["spans_s"], during["is_ongoing"]) == ([pytest.approx([40, 80], abs=3)], True)
    assert (after["spans_s"], after["is_ongoing"]) == ([pytest.approx([40, 100], abs=3)], False)


def test_a_backlog_is_worked_off_in_steps_and_a_gap_holds_no_episode(live):
    recording = lifecycle.append(live.id, 1000 * RATE_HZ, ECG_MV)
    first, second = provisional.news(recording), provisional.news(recording)
    assert (first["spans_s"], first["is_catching_up"], second["is_catching_up"]) == ([], True, False)
    assert second["spans_s"] == [pytest.approx([1040, 1100], abs=3)]


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
async def test_a_doctor_who_looks_in_later_sees_what_happened_unwatched(live, doctor):
    await in_database(arrived, live, 140)
    await in_database(provisional.advance_all)
    kept = await in_database(LiveEpisodes.objects.get)
    assert kept.spans == [pytest.approx([40, 100], abs=3)]
    async with opened(await page_socket(f"/ws/recordings/{live.id}/", doctor)) as socket:
        assert (await next_of_type(socket, "episodes"))["spans_s"] == kept.spans
