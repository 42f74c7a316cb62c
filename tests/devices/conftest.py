from contextlib import AsyncExitStack, suppress

import pytest
from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

from devices.models import Device, Kind
from devices.sockets import pull


@pytest.fixture
def device(patient):
    device = Device(name="Patch", kind=Kind.PUSH, owner=patient)
    device.token = device.set_new_token()
    device.save()
    return device


@pytest.fixture
async def plug_in(settings, monkeypatch):
    """Puts a websocket handler, or a server, where the site will dial."""
    monkeypatch.setattr(pull, "REDIAL_AFTER_S", 0.05)
    async with AsyncExitStack() as servers:

        async def plug_in(sensor, **options):
            async def quietly(connection):
                with suppress(ConnectionClosed):
                    await sensor(connection)

            listening = (
                serve(quietly, "127.0.0.1", 0, **options)
                if callable(sensor)
                else await sensor.listen("127.0.0.1", 0)
            )
            server = await servers.enter_async_context(listening)
            settings.SENSOR_PORT = server.sockets[0].getsockname()[1]
            return server

        yield plug_in
