"""Downloads that are made as they are sent."""

from collections.abc import AsyncIterator, Iterator

from asgiref.sync import sync_to_async


async def off_the_loop(blocks: Iterator[bytes]) -> AsyncIterator[bytes]:
    """Django would gather a plain iterator in memory before sending any of it."""
    while (block := await sync_to_async(lambda: next(blocks, None))()) is not None:
        if block:
            yield block
