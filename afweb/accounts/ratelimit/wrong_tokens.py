"""Limits on wrong tokens. Call these only once a token has failed: a valid one must never come here."""

import time
from collections import deque
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from channels.db import database_sync_to_async
from django.db import Error as DatabaseError
from django.http import HttpRequest

from afweb.accounts.ratelimit import Limit, addresses
from afweb.runtime.limits import TooManyError

API = Limit("wrong API tokens from your network", 30)
DEVICE = Limit("wrong device tokens from your network", 30)
METRICS = Limit("wrong metrics tokens from your network", 30)
LINK = Limit("wrong or ended links from your network", 30)

# A flood from many addresses would otherwise be a flood of writes, and streams wait for each.
MAX_WRITES_A_MINUTE = 300
_written_at_s: deque[float] = deque(maxlen=MAX_WRITES_A_MINUTE)
# Not the sockets' database thread, on which valid devices would wait.
_thread = ThreadPoolExecutor(1, "wrong-tokens")


def count(limit: Limit, request: HttpRequest) -> None:
    """Raises `TooManyError` past the limit."""
    _count(limit, addresses.of_request(request))


async def refusal_of_device(scope: Mapping[str, Any]) -> dict[str, Any]:
    """The message that ends the handshake. `afweb.server` makes a 429 of one that names a wait."""
    counting = database_sync_to_async(_count, thread_sensitive=False, executor=_thread)
    try:
        await counting(DEVICE, addresses.of_socket(scope))
    except TooManyError as error:
        return {"type": "websocket.close", "reason": str(error), "wait_s": error.wait_s}
    return {"type": "websocket.close"}


def _count(limit: Limit, address: str) -> None:
    # The token is refused whether or not that can be counted.
    with suppress(DatabaseError):
        limit.check(address)
        now_s = time.monotonic()
        if len(_written_at_s) == MAX_WRITES_A_MINUTE and now_s - _written_at_s[0] < 60:
            raise TooManyError("wrong tokens", 60)
        _written_at_s.append(now_s)
        limit.spend(address)
