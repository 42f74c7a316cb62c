"""Where blocking work runs, so that the event loop never waits for it."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable, Coroutine
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import InterfaceError, OperationalError, connection

from afweb.runtime.shutdown import StoppingError, ask_to_stop, raise_if_stopping

logger = logging.getLogger(__name__)
Result = TypeVar("Result")

# One thread: SQLite has one writer anyway, and so sockets never wait on each other's locks.
_database = ThreadPoolExecutor(1, "database")
# What waits for that thread. The executor's own queue would not let samples go first.
_database_jobs: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
# PostgreSQL takes many writers, so there samples need not wait at all.
_samples = ThreadPoolExecutor(1, "samples")
# Kept apart, so that pages that watch never delay an acknowledgement.
_readers = ThreadPoolExecutor(2, "readers")
# These mostly wait for a worker process.
_strips = ThreadPoolExecutor(4, "strips")
# Kept apart, so that a day-long recording never delays a 30 s one.
long_work = ThreadPoolExecutor(1, "long-work")
_periodic_tasks = ThreadPoolExecutor(1, "periodic-tasks")
broker = ThreadPoolExecutor(1, "broker")
small_files = ThreadPoolExecutor(2, "small-files")
large_files = ThreadPoolExecutor(1, "large-files")
mail = ThreadPoolExecutor(1, "mail")
_tasks: set[asyncio.Task[Any]] = set()


def stop() -> None:
    """Python waits for its threads before it exits, and a week of ECG takes minutes."""
    ask_to_stop()
    for pool in (
        _database,
        _samples,
        _readers,
        _strips,
        _periodic_tasks,
        long_work,
        broker,
        small_files,
        large_files,
        mail,
    ):
        pool.shutdown(wait=False, cancel_futures=True)


async def in_database(work: Callable[..., Result], *args: Any, first: bool = False) -> Result:
    """For short writes, and the queries that go with them. `first` is for samples, which never queue."""
    if first and settings.DATABASES["default"]["ENGINE"].endswith("postgresql"):
        return await _run_in(_samples, work, args)
    outcome: Future[Result] = Future()
    (_database_jobs.appendleft if first else _database_jobs.append)((outcome, partial(call, work, *args)))
    _database.submit(_do_next_database_job)
    return await asyncio.wrap_future(outcome)


async def in_reader(work: Callable[..., Result], *args: Any) -> Result:
    """For queries, and a few milliseconds of sums."""
    return await _run_in(_readers, work, args)


async def in_analysis(work: Callable[..., Result], *args: Any) -> Result:
    return await _run_in(_strips, work, args)


async def in_periodic_thread(work: Callable[..., Result], *args: Any) -> Result:
    return await _run_in(_periodic_tasks, work, args)


def in_background(work: Callable[..., object], *args: Any, pool: Executor = long_work) -> Future[None]:
    """Start long work from any thread, and do not wait for it. The sweep finishes what it leaves."""

    def logged() -> None:
        try:
            call(work, *args)
        except StoppingError:
            pass
        except (InterfaceError, OperationalError) as error:
            logger.warning("Background work is waiting for the database (%s)", type(error).__name__)
        except Exception:
            logger.exception("Background work failed")

    raise_if_stopping()
    return pool.submit(logged)


def spawn(
    work: Coroutine[Any, Any, Result], loop: asyncio.AbstractEventLoop | None = None
) -> asyncio.Task[Result]:
    """Start a task that outlives its caller. The loop alone would hold it too weakly, and hide its error."""
    task = (loop or asyncio.get_running_loop()).create_task(work)
    _tasks.add(task)
    task.add_done_callback(_forget)
    return task


def call(work: Callable[..., Result], *args: Any) -> Result:
    """For a thread that lives on. It keeps a SQLite connection, as opening one costs more than a write."""
    try:
        return work(*args)
    except DatabaseError:
        connection.close()
        if pool := getattr(connection, "pool", None):
            pool.check()  # after a restart of PostgreSQL, all its connections are dead
        raise
    finally:
        if connection.vendor == "postgresql":
            connection.close()  # back to the pool


def _do_next_database_job() -> None:
    outcome, work = _database_jobs.popleft()
    if outcome.set_running_or_notify_cancel():
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)


def _forget(task: asyncio.Task[Any]) -> None:
    _tasks.discard(task)
    if task.cancelled() or (error := task.exception()) is None or isinstance(error, StoppingError):
        return
    if isinstance(error, InterfaceError | OperationalError):
        logger.warning("A task ended because the database failed (%s)", type(error).__name__)
    else:
        logger.error("A task failed", exc_info=error)


async def _run_in(executor: Executor, work: Callable[..., Result], args: tuple[Any, ...]) -> Result:
    return await asyncio.get_running_loop().run_in_executor(executor, call, work, *args)
