"""Celery on Redis. Redis holds only names of jobs and ids, and may lose them at any time."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import redis
from celery import Celery, bootsteps, signals
from django.conf import settings
from django.db import Error as DatabaseError
from kombu.exceptions import OperationalError
from kombu.transport import virtual

from afweb.runtime import process_pool, shutdown, threads

logger = logging.getLogger(__name__)

# A queue can still hold jobs that an earlier release sent, so these two never change.
QUEUE, TASK = "afweb", "afweb.job"
# A job that a worker took and never began is sent again after this.
QUEUED_FOR_S = 120
TIMEOUTS_S = {"socket_connect_timeout": 2, "socket_timeout": 15}

app = Celery("afweb", broker=settings.REDIS_URL, set_as_current=False)
app.conf.update(
    task_default_queue=QUEUE,
    task_acks_late=True,
    task_ignore_result=True,
    task_publish_retry=False,
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_redirect_stdouts=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={**TIMEOUTS_S, "socket_keepalive": True},
)


class _FreesItsPlace(bootsteps.StartStopStep):  # type: ignore[misc]
    """Kombu counts a job as running until Redis hears of its end, which after an outage is never."""

    requires = ["celery.worker.consumer.tasks:Tasks"]

    def start(self, consumer: Any) -> None:
        places = consumer.task_consumer.channel.qos
        tell_redis = places.ack

        def acknowledge(delivery_tag: str) -> None:
            try:
                tell_redis(delivery_tag)
            except redis.RedisError:
                # If the job comes again, it finds nothing to do.
                virtual.QoS.ack(places, delivery_tag)  # type: ignore[no-untyped-call]

        places.ack = acknowledge


app.steps["consumer"].add(_FreesItsPlace)


def send(name: str, argument: str) -> None:
    try:
        if _redis().set(_key(name, argument), 1, nx=True, ex=QUEUED_FOR_S):
            try:
                with app.connection_for_write(transport_options={"max_retries": 0}) as link:
                    app.send_task(TASK, [name, argument], connection=link)
            except (redis.RedisError, OperationalError):
                _redis().delete(_key(name, argument))
                raise
    except (redis.RedisError, OperationalError) as error:
        logger.warning("Long analyses are waiting for Redis (%s)", type(error).__name__)


def work(run_job: Callable[[str, str], None], at_once: int) -> int:
    """Until SIGTERM or Ctrl+C. An analysis that is under way is then given back, for another worker."""

    def task(name: str, argument: str) -> None:
        _do(run_job, name, argument)

    app.task(name=TASK)(task)
    process_pool.long_work.widen(at_once - 1)
    process_pool.long_work.grow()
    signals.setup_logging.connect(_keep_our_logging)
    signals.worker_ready.connect(_say_ready)
    signals.worker_shutting_down.connect(_give_way)
    # Threads, since each only waits on a worker process.
    # A heartbeat is tried for as long as Redis is down, and meanwhile the worker cannot stop.
    worker = app.Worker(
        pool="threads",
        concurrency=at_once,
        quiet=True,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    worker.start()
    was_asked = shutdown.is_stopping()  # Celery counts Ctrl+C as a failure
    threads.stop()
    return 0 if was_asked else int(worker.exitcode or 0)


def _do(run_job: Callable[[str, str], None], name: str, argument: str) -> None:
    with suppress(redis.RedisError):
        _redis().delete(_key(name, argument))
    try:
        threads.call(run_job, name, argument)
    except DatabaseError as error:
        logger.warning("A job is waiting for the database (%s)", type(error).__name__)
    except shutdown.StoppingError:
        pass


@cache
def _redis() -> redis.Redis:
    client: redis.Redis = redis.Redis.from_url(settings.REDIS_URL, **TIMEOUTS_S)
    return client


def _key(name: str, argument: str) -> str:
    return f"afweb:queued:{name}:{argument}"


def _keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone if anybody listens for this."""


def _say_ready(**_: Any) -> None:
    print("The worker is waiting for long recordings. Press Ctrl+C to stop.", flush=True)


def _give_way(**_: Any) -> None:
    shutdown.ask_to_stop()
