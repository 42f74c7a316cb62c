"""Recording from a sensor that the server dials."""

import asyncio
import json
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress
from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from django.conf import settings
from django.db import Error as DatabaseError
from django.utils import timezone
from websockets.asyncio.client import ClientConnection
from websockets.exceptions import ConnectionClosed, InvalidHandshake
from websockets.frames import CloseCode

from afweb.recordings import announcements
from afweb.recordings.analysis import dispatch
from afweb.recordings.models import Source, State
from afweb.recordings.storage import lifecycle
from afweb.runtime.limits import MAX_MESSAGE_BYTES
from afweb.runtime.threads import in_database, spawn
from afweb.text.failures import Code, Failure
from devices import presence, protocol
from devices.addresses import AddressError, checked_address, sensor_url
from devices.ingest import streams
from devices.ingest.buffer import Inbox
from devices.ingest.session import Ingest
from devices.ingest.streams import CutOffError, FullError, ReplacedError, Sender
from devices.models import Device, Stream
from devices.protocol import Message, ProtocolError, Start, Whole
from devices.sockets.direct_connect import DirectConnect

logger = logging.getLogger(__name__)

CONNECT_TIMEOUT_S = 5.0
SILENCE_S = 10.0
# The simplest sensor may record for 30 s before its one message.
FIRST_MESSAGE_TIMEOUT_S = 40.0
REDIAL_AFTER_S = 2.0
# Longer than a process that is still dialling stays quiet.
ORPHANED_AFTER = timedelta(seconds=20)

ABSENT = "No sensor answers at {}. Check that it is switched on and that the address is right."
NOT_A_SENSOR = "Something answers at {}, but not as an ECG sensor. Check the address."
SILENT = "The sensor is connected but sends nothing. Switch it off and on again."
OLD_RECORDING = "The sensor offered a recording that it had already sent, and no new one. Restart it."

_calls: dict[tuple[int, str], asyncio.Task[None]] = {}


class LostError(Exception):
    """The sensor cannot be heard. The message is fit to show to a patient."""


class Call:
    """Dials, and after a break dials again for as long as the recording stays open."""

    def __init__(
        self, sender: Sender, recording_id: UUID | None = None, connection: UUID | None = None
    ) -> None:
        self.recording_id = recording_id
        self.failure = "The recording could not be started. Try again."
        # Set once there is a recording, or there will be none.
        self.answered = asyncio.Event()
        self._sender = sender
        self._connection = connection or uuid4()

    def place(self) -> None:
        """The call outlives the page that asked for it. A second one to the same sensor replaces it."""
        line = (self._sender.patient_id, self._sender.address)
        if line in _calls:
            _calls[line].cancel()
        task = _calls[line] = spawn(self._run())
        task.add_done_callback(lambda _: self.answered.set())
        task.add_done_callback(lambda _: _calls.pop(line) if _calls.get(line) is task else None)

    async def _run(self) -> None:
        while True:
            try:
                await self._keep_dialling()
                return
            except DatabaseError as error:
                # The sensor still has what was not acknowledged, and a resume fetches it.
                logger.warning("A stream could not be stored (%s)", type(error).__name__)
                if not self.recording_id:
                    return
                await asyncio.sleep(REDIAL_AFTER_S)

    async def _keep_dialling(self) -> None:
        while True:
            try:
                await self._converse()
                return
            except LostError as lost:
                self.failure = str(lost)
                await presence.note_error(self._sender.device, self.failure)
                if not self.recording_id or not await self._is_worth_redialling(self.recording_id):
                    return
            except (FullError, ReplacedError) as error:
                self.failure = str(error)
                return
            except (ProtocolError, AddressError) as error:
                failure = _failure_of(error)
                self.failure = str(failure)
                if failure.code is Code.MALFORMED:
                    await presence.note_error(self._sender.device, self.failure)
                if self.recording_id:
                    await dispatch.finish(self.recording_id, failure)
                return

    async def _is_worth_redialling(self, recording_id: UUID) -> bool:
        if not await in_database(self._note_redial, recording_id):
            return False
        announcements.publish_change(recording_id)
        await asyncio.sleep(REDIAL_AFTER_S)
        return await in_database(self._note_redial, recording_id)

    def _note_redial(self, recording_id: UUID) -> bool:
        """False once the recording has ended, or another process has taken over the dialling."""
        still_ours = Stream.objects.filter(id=recording_id, connection=self._connection)
        return bool(still_ours.update(dialled_at=timezone.now())) and lifecycle.note_interruption(
            recording_id, Failure(Code.CONNECTION_LOST)
        )

    async def _converse(self) -> None:
        await in_database(self._sender.require_still_allowed)
        async with (
            dial(self._sender.address) as socket,
            presence.online(self._sender.device),
            _inbox_of(socket) as inbox,
        ):

            async def send(message: dict[str, Any]) -> None:
                with suppress(ConnectionClosed):  # what it sent before hanging up still counts
                    await socket.send(json.dumps(message))

            with suppress(ConnectionClosed):
                await socket.send("stream")
            try:
                with closing(Ingest(self._sender, send, self._connection)) as ingest:
                    await self._listen(socket, inbox, ingest)
            except ProtocolError as error:
                await send(error.reply)
                raise

    async def _listen(self, socket: ClientConnection, inbox: Inbox, ingest: Ingest) -> None:
        while True:
            try:
                message = await _next(
                    socket, inbox, SILENCE_S if ingest.recording else FIRST_MESSAGE_TIMEOUT_S
                )
            except LostError:
                if ingest.recording and not self.recording_id:
                    raise LostError(OLD_RECORDING) from None
                raise
            if self.recording_id and _begins_another(message, self.recording_id):
                raise CutOffError(Code.NOT_RESUMED)
            if isinstance(message, Whole):
                recording_id = (await in_database(streams.store_whole, self._sender, message)).id
                await self._begun(recording_id)
                await dispatch.finish(recording_id)
                return
            await ingest.handle(message)
            if ingest.recording and ingest.recording.state == State.RECEIVING:
                if isinstance(message, Start):
                    await self._begun(ingest.recording.id)
            elif self.recording_id:
                return

    async def _begun(self, recording_id: UUID) -> None:
        self.recording_id = recording_id
        self.answered.set()
        for earlier_id in set(await in_database(self._sender.open_recording_ids)) - {recording_id}:
            await dispatch.finish(earlier_id, Failure(Code.NEW_RECORDING))


async def redial_open_streams(quiet_for: timedelta = ORPHANED_AFTER) -> None:
    """Takes over the recordings whose process has stopped or died."""
    for call in await in_database(_adopted_calls, quiet_for, set(_calls)):
        call.place()


async def probe(device: Device) -> str:
    """Why the sensor cannot be reached, or "". It is not asked to stream, so an admin gets no ECG."""
    try:
        async with dial(device.address), presence.online(device):
            return ""
    except (LostError, AddressError) as error:
        await presence.note_error(device, str(error))
        return str(error)


@asynccontextmanager
async def dial(address: str) -> AsyncIterator[ClientConnection]:
    """The only place that opens a connection, so the address rule is checked here, every time."""
    url = sensor_url(checked_address(address, settings.SENSOR_NETWORKS), settings.SENSOR_PORT)
    try:
        socket = await DirectConnect(
            url,
            proxy=None,
            open_timeout=CONNECT_TIMEOUT_S,
            close_timeout=1,
            ping_interval=None,
            max_size=MAX_MESSAGE_BYTES,
        )
    except OSError:
        raise LostError(ABSENT.format(address)) from None
    except (InvalidHandshake, EOFError):
        raise LostError(NOT_A_SENSOR.format(address)) from None
    async with socket:
        yield socket


@asynccontextmanager
async def _inbox_of(socket: ClientConnection) -> AsyncIterator[Inbox]:
    inbox = Inbox()

    async def fill() -> None:
        with suppress(ConnectionClosed):
            async for text in socket:
                await inbox.put(text)
        await inbox.close()

    filling = spawn(fill())
    try:
        yield inbox
    finally:
        filling.cancel()


async def _next(socket: ClientConnection, inbox: Inbox, timeout_s: float) -> Message:
    try:
        message = await asyncio.wait_for(inbox.next(), timeout_s)
    except TimeoutError:
        raise LostError(SILENT) from None
    if message is not None:
        return message
    if socket.protocol.close_sent and socket.protocol.close_sent.code == CloseCode.MESSAGE_TOO_BIG:
        raise ProtocolError(protocol.too_large_message())
    raise LostError(str(Failure(Code.CONNECTION_LOST)))


def _failure_of(error: ProtocolError | AddressError) -> Failure:
    if isinstance(error, CutOffError):
        return error.failure
    return Failure(Code.REFUSED if isinstance(error, AddressError) else Code.MALFORMED, cause=str(error))


def _begins_another(message: Message, recording_id: UUID) -> bool:
    return isinstance(message, Whole) or (isinstance(message, Start) and message.recording_id != recording_id)


def _adopted_calls(quiet_for: timedelta, busy_lines: set[tuple[int, str]]) -> list[Call]:
    since = timezone.now() - quiet_for
    dialled = Stream.objects.filter(recording__state=State.RECEIVING, recording__source=Source.PULL)
    orphans = dialled.filter(dialled_at__lte=since, recording__active_at__lte=since)
    calls = []
    for stream in orphans.select_related("recording", "device"):
        if stream.recording and (stream.recording.patient_id, stream.address) not in busy_lines:
            # Of several processes that find it, one changes the row.
            unclaimed, connection = Stream.objects.filter(id=stream.id, connection=stream.connection), uuid4()
            if unclaimed.update(connection=connection, dialled_at=timezone.now()):
                if stream.device:
                    stream.device.tenure = stream.tenure  # so that a change since then cuts the call off
                sender = Sender(stream.recording.patient_id, Source.PULL, stream.device, stream.address)
                calls.append(Call(sender, stream.id, connection))
    return calls
