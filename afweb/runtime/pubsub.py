"""Publish and subscribe: tells open sockets, in every process, that something has changed.

A message is only a topic's name. Subscribers also poll the database, so a lost message costs only a moment.
No other module uses the channel layer, so no socket depends on Redis being up.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from functools import partial

from channels.layers import get_channel_layer

logger = logging.getLogger(__name__)

STOPPING = "stopping"
GROUP = "processes"
# Also after Redis has restarted, and forgotten its groups.
REJOIN_EVERY_S = 3
RETRY_AFTER_S = 1

_subscribers: dict[str, set[Callable[[], object]]] = {}
_pass_on: Callable[[Iterable[str]], object] | None = None


def subscribe(topic: str, callback: Callable[[], object]) -> Callable[[], None]:
    """`callback` runs on the caller's event loop. Returns the function that unsubscribes."""
    subscriber = partial(asyncio.get_running_loop().call_soon_threadsafe, callback)
    _subscribers.setdefault(topic, set()).add(subscriber)

    def unsubscribe() -> None:
        _subscribers.get(topic, set()).discard(subscriber)
        if not _subscribers.get(topic):
            _subscribers.pop(topic, None)

    return unsubscribe


def publish(*topics: str) -> None:
    """From any thread. It never waits."""
    publish_here(*topics)
    if _pass_on:
        _pass_on(topics)


def publish_here(*topics: str) -> None:
    for topic in topics:
        for subscriber in list(_subscribers.get(topic, ())):
            with suppress(RuntimeError):  # its loop has closed
                subscriber()


async def relay() -> None:
    """Carries topics to and from the other processes, for as long as this one runs."""
    global _pass_on
    layer, unsent, has_unsent = get_channel_layer(), set[str](), asyncio.Event()
    channel = await layer.new_channel()

    def queue(topics: Iterable[str]) -> None:
        unsent.update(topics)
        has_unsent.set()

    async def forward() -> None:
        await has_unsent.wait()
        message = {"type": "topics", "from": channel, "topics": list(unsent)}
        unsent.clear()
        has_unsent.clear()
        await layer.group_send(GROUP, message)

    async def deliver() -> None:
        message = await layer.receive(channel)
        if message["from"] != channel:
            publish_here(*message["topics"])

    async def rejoin() -> None:
        await layer.group_add(GROUP, channel)
        await asyncio.sleep(REJOIN_EVERY_S)

    loop = asyncio.get_running_loop()
    _pass_on = lambda topics: loop.call_soon_threadsafe(queue, topics)  # noqa: E731
    try:
        await asyncio.gather(_repeat(forward), _repeat(deliver), _repeat(rejoin, tells_of_faults=True))
    finally:
        _pass_on = None


async def _repeat(step: Callable[[], Awaitable[None]], *, tells_of_faults: bool = False) -> None:
    was_working = True
    while True:
        try:
            await step()
            was_working = True
        except Exception as error:
            if was_working and tells_of_faults:
                logger.warning("Redis does not answer (%s). Streams go on without it.", type(error).__name__)
            was_working = False
            await asyncio.sleep(RETRY_AFTER_S)
