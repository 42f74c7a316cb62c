"""Long work, done by this process or by a Celery worker. A lost job is harmless: the sweep asks again."""

from collections.abc import Callable
from contextlib import suppress
from uuid import UUID

from django.conf import settings

from afweb.recordings.analysis import runner
from afweb.recordings.episodes import provisional
from afweb.runtime import threads

JOBS: dict[str, Callable[[str], object]] = {
    "analyse": lambda recording_id: runner.analyse(UUID(recording_id), wait=False),
    "follow": lambda _: provisional.advance_all(),
}

_waiting: set[tuple[str, str]] = set()


def analyse_later(recording_id: UUID) -> None:
    _submit("analyse", str(recording_id))


def follow_later() -> None:
    _submit("follow", "")


def _submit(name: str, argument: str) -> None:
    """From any thread, without waiting. A job that is in the queue already is not added."""
    if (name, argument) in _waiting:
        return
    _waiting.add((name, argument))
    with suppress(threads.StoppingError):
        threads.in_background(
            _take_up, name, argument, pool=threads.broker if settings.REDIS_URL else threads.long_work
        )


def _take_up(name: str, argument: str) -> None:
    _waiting.discard((name, argument))
    if settings.REDIS_URL:
        from afweb.runtime import broker

        broker.send(name, argument)
    else:
        JOBS[name](argument)
