import asyncio
from threading import Event
from types import SimpleNamespace
from weakref import WeakSet

import pytest

from afweb.runtime.threads import in_database
from devices.ingest import admission
from devices.ingest.admission import UsualWait


class Stream:
    pass


@pytest.fixture
def commits_take(monkeypatch):
    """`commits_take(wait_s, for_s)` lets that much time pass, with ten commits a second."""
    clock = SimpleNamespace(now_s=0.0)
    monkeypatch.setattr(admission, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    for name, fresh in {
        "_holders": WeakSet(),
        "samples_wait": UsualWait(),
        "start_wait": UsualWait(),
    }.items():
        monkeypatch.setattr(admission, name, fresh)

    def commits_take(wait_s, for_s, of="samples_wait"):
        for _ in range(round(for_s * 10)):
            clock.now_s += 0.1
            getattr(admission, of).note(wait_s)

    return commits_take


def admitted(count):
    streams = [Stream() for _ in range(count)]
    assert all(map(admission.enter, streams))
    return streams


def has_room():
    return admission.enter(Stream())


def test_a_busy_server_that_falls_behind_has_no_room_until_it_has_caught_up(commits_take):
    streams = admitted(300)
    commits_take(0.6, for_s=0.5)
    assert has_room()
    commits_take(0.6, for_s=10)
    assert not has_room()
    commits_take(0.05, for_s=10)
    assert has_room()
    assert admission.stream_count() == len(streams)


def test_a_stall_among_few_streams_turns_nobody_away(commits_take):
    streams = admitted(200)
    commits_take(5, for_s=30)
    assert has_room()
    assert admission.stream_count() == len(streams)


def test_starts_that_pile_up_fill_it_too_until_they_are_over(commits_take):
    streams = admitted(300)
    commits_take(0.6, for_s=10, of="start_wait")
    assert not has_room()
    commits_take(0.05, for_s=6)
    assert has_room()
    assert admission.stream_count() == len(streams)


async def test_samples_go_ahead_of_whatever_waits_for_the_database():
    is_busy, is_free, done = Event(), Event(), []
    busy = asyncio.create_task(in_database(lambda: (is_busy.set(), is_free.wait(30))))
    await asyncio.to_thread(is_busy.wait, 30)
    start = asyncio.create_task(in_database(done.append, "start"))
    samples = asyncio.create_task(in_database(done.append, "samples", first=True))
    await asyncio.sleep(0)
    is_free.set()
    await asyncio.gather(busy, start, samples)
    assert done == ["samples", "start"]
