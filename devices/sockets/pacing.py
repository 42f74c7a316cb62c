"""How fast one sender is read. Past the limit it waits, and nothing is refused or lost."""

import asyncio
import time
from weakref import WeakValueDictionary

BYTES_PER_S = 2_000_000
MESSAGES_PER_S = 5_000
BURST_S = 1.0


class Pace:
    def __init__(self) -> None:
        self._busy_until_s = 0.0

    def delay_s(self, size_bytes: int, now_s: float) -> float:
        cost_s = max(size_bytes / BYTES_PER_S, 1 / MESSAGES_PER_S)
        self._busy_until_s = max(self._busy_until_s, now_s) + cost_s
        return max(self._busy_until_s - now_s - BURST_S, 0)

    async def admit(self, size_bytes: int) -> None:
        if delay_s := self.delay_s(size_bytes, time.monotonic()):
            await asyncio.sleep(delay_s)


_paces: WeakValueDictionary[str, Pace] = WeakValueDictionary()


def shared_by(sender_name: str) -> Pace:
    """One for all of a sender's sockets, so that opening more gains nothing."""
    return _paces.setdefault(sender_name, Pace())
