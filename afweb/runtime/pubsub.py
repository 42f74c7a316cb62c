"""Telling open sockets, in every process, that something has changed and that they should look again.

A nudge carries no data, and whoever listens also looks by the clock, so a lost one costs only a moment.
The channel layer is met here alone, one channel to a process: no socket depends on Redis being up.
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

_listeners: dict[str, set[Callable[[], object]]] = {}
_pass_on: Callable[[Iterable[str]], object] | None = None


def listen(topic: str, callback: Callable[[], object]) -> Callable[[], None]:
    """`callback` runs on the caller's event loop. Returns the function that ends the listening."""
    listener = partial(asyncio.get_running_loop().call_soon_threadsafe, callback)
    _listeners.setdefault(topic, set()).add(listener)

    def stop_listening() -> None:
        _listeners.get(topic, set()).discard(listener)
        if not _listeners.get(topic):
            _listeners.pop(topic, None)

    return stop_listening


def send(*topics: str) -> None:
    """From any thread. It never waits."""
    send_here(*topics)
    if _pass_on:
        _pass_on(topics)


def send_here(*topics: str) -> None:
    for topic in topics:
        for listener in list(_listeners.get(topic, ())):
            with suppress(RuntimeError):  # its loop has closed
                listener()


async def relay() -> None:
    """Carries nudges to and from the other processes, for as long as this one runs."""
    global _pass_on
    layer, unsent, has_unsent = get_channel_layer(), set[str](), asyncio.Event()
    channel = await layer.new_channel()

    def queue(topics: Iterable[str]) -> None:
        unsent.update(topics)
        has_unsent.set()

    async def publish() -> None:
        await has_unsent.wait()
        message = {"type": "nudge", "from": channel, "topics": list(unsent)}
        unsent.clear()
        has_unsent.clear()
        await layer.group_send(GROUP, message)

    async def deliver() -> None:
        message = await layer.receive(channel)
        if message["from"] != channel:
            send_here(*message["topics"])

    async def rejoin() -> None:
        await layer.group_add(GROUP, channel)
        await asyncio.sleep(REJOIN_EVERY_S)

    loop = asyncio.get_running_loop()
    _pass_on = lambda topics: loop.call_soon_threadsafe(queue, topics)  # noqa: E731
    try:
        await asyncio.gather(_repeat(publish), _repeat(deliver), _repeat(rejoin, tells_of_faults=True))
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
