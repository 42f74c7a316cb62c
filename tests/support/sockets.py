"""The site's websockets, as a page or a sensor would use them."""

import asyncio
from contextlib import asynccontextmanager

from channels.testing import WebsocketCommunicator

from afweb.asgi import application
from afweb.recordings.models import Recording
from afweb.runtime.threads import in_database
from tests.support.people import browser_of

# A long analysis runs at low priority, so on busy cores it gets a tenth of one.
PATIENCE_S = 120


async def page_socket(path, user, origin="http://localhost"):
    headers = [(b"host", b"localhost"), (b"origin", origin.encode())]
    if user:
        cookie = (await in_database(browser_of, user)).cookies["sessionid"].value
        headers.append((b"cookie", f"sessionid={cookie}".encode()))
    return WebsocketCommunicator(application, path, headers)


@asynccontextmanager
async def opened(socket):
    accepted, _ = await socket.connect(PATIENCE_S)
    assert accepted
    try:
        yield socket
    finally:
        await socket.disconnect(timeout=PATIENCE_S)


async def is_refused(socket):
    accepted, _ = await socket.connect(PATIENCE_S)
    await socket.disconnect(timeout=PATIENCE_S)
    return not accepted


async def next_of_type(socket, *types):
    async with asyncio.timeout(PATIENCE_S):
        while (message := await socket.receive_json_from(PATIENCE_S))["type"] not in types:
            pass
    return message


async def stored(query):
    """The first true answer of a query."""
    async with asyncio.timeout(PATIENCE_S):
        while not (answer := await in_database(query)):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    return answer


async def press_start(patient, **choice):
    async with opened(await page_socket("/ws/dial/", patient)) as page:
        await page.send_json_to(choice or {"address": "127.0.0.1"})
        return await page.receive_json_from(PATIENCE_S)


async def settled(**filters):
    return await stored(
        Recording.objects.select_related("analysis").filter(state__in=["done", "failed"], **filters).first
    )


def device_socket(token):
    return WebsocketCommunicator(application, "/ws/device/", [(b"authorization", f"Bearer {token}".encode())])


async def ask(socket, **message):
    await socket.send_json_to(message)
    return await socket.receive_json_from(PATIENCE_S)


async def start(socket, recording_id, **fields):
    return await ask(
        socket, **{"type": "start", "recording": str(recording_id), "rate_hz": 300, "unit": "uV"} | fields
    )
