"""The sensor's side of the push protocol, whole: start, samples, acknowledgements, resuming, stop."""

import asyncio
import json
import math
import ssl
import uuid
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from websockets.asyncio.client import ClientConnection
from websockets.exceptions import ConnectionClosed, InvalidHandshake, InvalidStatus

from detection.ecg import MIN_DURATION_S
from devices.bridge.backlog import Backlog
from devices.sockets.direct_connect import DirectConnect

MESSAGE_SAMPLES = 4096
MESSAGE_EVERY_S = 0.2
# Under the server's limit. A longer stream goes on in a new recording.
RECORDING_SAMPLES = 50_000_000
RETRY_AFTER_S = 1.0


class RefusedError(Exception):
    """Trying again would not help."""


class _TurnedAwayError(ConnectionError):
    def __init__(self, cause: str, wait_s: float) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


class Uplink:
    def __init__(self, url: str, token: str, backlog: Backlog, say: Callable[[str], None]) -> None:
        self._url, self._token, self._backlog, self._say = url, token, backlog, say
        self._is_down = False

    async def outcomes(self) -> AsyncIterator[dict[str, Any]]:
        """Sends the backlog until it is complete, and yields each recording's `result` or `error`."""
        backlog = self._backlog
        while await backlog.has(backlog.first):
            origin = backlog.first
            outcome = await self._deliver(str(uuid.uuid4()), origin)
            backlog.acknowledge(origin + outcome["next"])
            yield outcome
            if not outcome.get("abandoned") and outcome["next"] < RECORDING_SAMPLES:
                # We or the patient stopped it. Take no more, but send any backlog that can be analysed.
                backlog.complete()
                if backlog.end - backlog.first < MIN_DURATION_S * backlog.rate_hz:
                    backlog.acknowledge(backlog.end)

    async def _deliver(self, recording_id: str, origin: int) -> dict[str, Any]:
        while True:
            try:
                headers = {"Authorization": f"Bearer {self._token}"}
                async with DirectConnect(
                    self._url, additional_headers=headers, proxy=None, compression=None
                ) as socket:
                    return await self._converse(socket, recording_id, origin)
            except (OSError, EOFError, ConnectionClosed, InvalidHandshake) as error:
                _raise_if_final(error)
                wait_s = error.wait_s if isinstance(error, _TurnedAwayError) else 0
                if not self._is_down:
                    cause = "The server is full." if wait_s else "The server cannot be reached."
                    self._say(f"{cause} Keeping the samples, and trying again.")
                self._is_down = True
                await asyncio.sleep(wait_s or RETRY_AFTER_S)

    async def _converse(self, socket: ClientConnection, recording_id: str, origin: int) -> dict[str, Any]:
        backlog = self._backlog
        start = {"type": "start", "recording": recording_id, "rate_hz": backlog.rate_hz, "unit": backlog.unit}
        await socket.send(
            json.dumps(start | {"lead": backlog.lead, "started_at": backlog.time_of(origin).isoformat()})
        )
        sending = None
        try:
            while True:
                reply: dict[str, Any] = json.loads(await socket.recv())
                if reply["type"] in ("ready", "ack"):
                    backlog.acknowledge(origin + reply["next"])
                if reply["type"] == "ready":
                    self._say(f"{'Resumed' if reply['next'] else 'Sending'} recording {recording_id}.")
                    self._is_down = False
                    sending = asyncio.create_task(self._send_samples(socket, origin))
                elif reply.get("retry"):
                    raise _TurnedAwayError(reply["error"], reply.get("retry_after_s", 0))
                elif reply.get("id") == recording_id:
                    return reply
                elif reply["type"] == "error":
                    raise RefusedError(reply["error"])
        finally:
            if sending:
                sending.cancel()

    async def _send_samples(self, socket: ClientConnection, origin: int) -> None:
        backlog, limit = self._backlog, origin + RECORDING_SAMPLES
        index = backlog.first
        with suppress(ConnectionClosed):  # the reading side reports it
            while index < limit and await backlog.has(index):
                index = max(index, backlog.first)
                values = backlog.between(index, min(index + MESSAGE_SAMPLES, limit))
                numbers = [None if math.isnan(value) else value for value in values]
                await socket.send(json.dumps({"type": "samples", "at": index - origin, "values": numbers}))
                index += len(values)
                await asyncio.sleep(0 if index < backlog.end or backlog.is_complete else MESSAGE_EVERY_S)
            await socket.send(json.dumps({"type": "stop"}))


def _raise_if_final(error: Exception) -> None:
    if isinstance(error, ssl.SSLCertVerificationError):
        raise RefusedError(f"The server's certificate is not trusted: {error.verify_message}.")
    if isinstance(error, InvalidStatus):
        status = error.response.status_code
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise RefusedError(
                "The server refused the token: it is wrong, or its device is disabled or has no patient."
            )
        if status < HTTPStatus.INTERNAL_SERVER_ERROR and status != HTTPStatus.TOO_MANY_REQUESTS:
            raise RefusedError(f"That address is not an afweb server: it answered with HTTP status {status}.")
