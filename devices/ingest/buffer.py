"""Messages on their way from a socket to storage."""

import asyncio

import numpy as np

from devices import protocol
from devices.protocol import Message, ProtocolError, Samples

WAITING_MESSAGES = 256
# One this large waits for an empty inbox, which bounds the memory that a connection can take.
LARGE_MESSAGE_BYTES = 16 * 1024
# Bounds how long joining messages can hold the event loop.
JOINED_SAMPLES = 50_000


class Inbox:
    """Joins samples that arrive during a write, so that a backlog costs one commit for many messages."""

    def __init__(self) -> None:
        self._texts: asyncio.Queue[str | bytes | None] = asyncio.Queue(WAITING_MESSAGES)
        self._looked_at: list[Message | ProtocolError | None] = []

    async def put(self, text: str | bytes) -> None:
        if len(text) > LARGE_MESSAGE_BYTES:
            await self._texts.join()
        await self._texts.put(text)

    async def close(self) -> None:
        await self._texts.put(None)

    async def next(self) -> Message | None:
        """None once the socket has closed. A bad message raises ProtocolError in its turn."""
        message = self._looked_at.pop() if self._looked_at else self._read(await self._texts.get())
        if isinstance(message, ProtocolError):
            raise message
        return self._with_followers(message) if isinstance(message, Samples) else message

    def _with_followers(self, first: Samples) -> Samples:
        if self._texts.empty():
            return first
        run = [first]
        while not self._texts.empty() and run[-1].end - first.at < JOINED_SAMPLES:
            message = self._read(self._texts.get_nowait())
            if not (isinstance(message, Samples) and message.at == run[-1].end):
                self._looked_at.append(message)
                break
            run.append(message)
        return Samples(first.at, np.concatenate([part.values for part in run]))

    def _read(self, text: str | bytes | None) -> Message | ProtocolError | None:
        self._texts.task_done()
        try:
            return None if text is None else protocol.parse(text)
        except ProtocolError as error:
            return error
