"""Long work, done by a thread of this process or by a Celery worker. `settings.JOBS` names each job.

A job takes one string, and must be safe to run twice. It may be lost, so whatever queues it also leaves the
need for it in the database, where a periodic task finds it and queues it again.
"""

from contextlib import suppress

from django.conf import settings
from django.utils.module_loading import import_string

from afweb.runtime import shutdown, threads

_waiting: set[tuple[str, str]] = set()


def queue(name: str, argument: str = "") -> None:
    """From any thread, without waiting. A job that is in the queue already is not added."""
    if name not in settings.JOBS:
        raise KeyError(f"settings.JOBS has no job named {name}.")
    if (name, argument) in _waiting:
        return
    _waiting.add((name, argument))
    with suppress(shutdown.StoppingError):
        threads.in_background(
            _take_up, name, argument, pool=threads.broker if settings.REDIS_URL else threads.long_work
        )


def run(name: str, argument: str) -> None:
    import_string(settings.JOBS[name])(argument)


def _take_up(name: str, argument: str) -> None:
    _waiting.discard((name, argument))
    if settings.REDIS_URL:
        from afweb.runtime import broker  # Celery is an optional dependency

        broker.send(name, argument)
    else:
        run(name, argument)
