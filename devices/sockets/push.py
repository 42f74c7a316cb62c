"""Sockets that a sensor opens: a device with its token, or a patient's page on behalf of one."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qs
from uuid import UUID

from django.db import InterfaceError, OperationalError

from afweb.accounts.models import User
from afweb.accounts.ratelimit import wrong_tokens
from afweb.accounts.sockets import CLOSE_TRY_AGAIN, BrowserConsumer, JsonConsumer
from afweb.recordings.live.countdown import STRIP_S
from afweb.recordings.models import Source
from afweb.runtime import pubsub
from afweb.runtime.shutdown import StoppingError
from afweb.runtime.threads import in_database, spawn
from afweb.text.failures import Code
from devices import presence
from devices.ingest.buffer import Inbox
from devices.ingest.session import Ingest
from devices.ingest.streams import CutOffError, FullError, Sender
from devices.models import Device
from devices.protocol import BadStartError, ProtocolError, Samples, Start
from devices.sockets import pacing

logger = logging.getLogger(__name__)

MAX_SOCKETS = 32
RECHECK_EVERY_S = 5.0
CLOSE_CUT_OFF = 4403
DRAIN_S = 5
FULL_FOR_S = 30
PAGE_SENSORS = {"polar": "Polar H10", "serial": "USB board"}


def recheck_sockets_of(device: Device) -> None:
    """Makes a change bite at once. Each write checks for itself too, so none slips through meanwhile."""
    pubsub.publish(f"device.{device.id}")


class PushConsumer(JsonConsumer):
    """Passes messages to an `Ingest`. A bad one gets an error, and the stream carries on."""

    _inbox: Inbox | None = None
    _is_closed = _is_draining = _has_written = False

    async def begin(self, sender: Sender, group: str) -> None:
        self._sender = sender
        self._unsubscribe: Callable[[], None] = lambda: None
        self._ingest, self._pace = Ingest(sender, self.send_json), pacing.shared_by(group)
        self._inbox = Inbox()
        self.subscribe(group, lambda: spawn(self.recheck()))
        self._rechecking = spawn(self._keep_rechecking())
        self._working = spawn(self._work(self._inbox))

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        if self._inbox and not (self._is_closed or self._is_draining):
            text = text_data or bytes_data or ""
            await self._pace.admit(len(text))
            await self._inbox.put(text)

    async def disconnect(self, code: int) -> None:
        if self._inbox:
            self._rechecking.cancel()
            await self._inbox.close()
            # What has arrived is stored, even if the server stops waiting for this consumer.
            await asyncio.shield(self._working)

    async def send_json(self, message: dict[str, Any]) -> None:
        if not self._is_closed:
            await super().send_json(message)

    async def server_stopping(self) -> None:
        """What has arrived is acknowledged first, and a `stop` gets its result."""
        if self._inbox:
            self._is_draining = True
            await self._inbox.close()
            await asyncio.wait([self._working], timeout=DRAIN_S)
        await self._ask_to_retry("afweb is restarting. Connect again.")

    async def recheck(self) -> None:
        try:
            # A database that is away is no reason to hang up, nor to stop asking.
            with suppress(InterfaceError, OperationalError):
                await self.require_still_welcome()
        except CutOffError as error:
            await self._hang_up({"error": str(error)}, CLOSE_CUT_OFF)

    async def require_still_welcome(self) -> None:
        await self._ingest.check()

    def _replace_others(self, recording_id: UUID) -> None:
        """Tells any connection that had this recording before, and listens for the next."""
        self._unsubscribe()
        pubsub.publish(topic := f"stream.{recording_id}")
        self._unsubscribe = pubsub.subscribe(topic, lambda: spawn(self.recheck()))

    async def _keep_rechecking(self) -> None:
        while not self._is_closed:
            self._has_written = False
            await asyncio.sleep(RECHECK_EVERY_S)
            if not self._has_written:  # a write makes the same checks
                await self.recheck()

    async def _work(self, inbox: Inbox) -> None:
        try:
            async with presence.online(self._sender.device):
                while await self._take_next(inbox):
                    pass
        finally:
            self._ingest.close()
            self._unsubscribe()

    async def _take_next(self, inbox: Inbox) -> bool:
        try:
            message = await inbox.next()
            if message is None:
                return False
            if not self._is_closed:
                await self._ingest.handle(message)
                if isinstance(message, Start) and self._ingest.recording:
                    self._replace_others(self._ingest.recording.id)
                self._has_written = isinstance(message, Samples)
        except CutOffError as error:
            await self._hang_up({"error": str(error)}, CLOSE_CUT_OFF)
        except ProtocolError as error:
            if isinstance(error, BadStartError):
                self._ingest.recording = None
            await self.send_json(error.reply)
            await presence.note_error(self._sender.device, str(error))
        except FullError as error:
            await self._ask_to_retry(str(error), retry_after_s=FULL_FOR_S)
        except Exception as error:
            # Going on would leave a gap where the unstored samples belong. A resume fills it.
            if isinstance(error, InterfaceError | OperationalError | StoppingError):
                logger.warning("A stream could not be stored (%s)", type(error).__name__)
            else:
                logger.exception("A stream could not be stored")
            await self._ask_to_retry("afweb could not store that. Connect again.")
        return True

    async def _ask_to_retry(self, cause: str, **more: float) -> None:
        await self._hang_up({"error": cause, "retry": True, **more}, CLOSE_TRY_AGAIN)

    async def _hang_up(self, error: dict[str, Any], code: int) -> None:
        if not self._is_closed:
            await self.send_json({"type": "error", **error})
            self._is_closed = True
            await self.close(code)


class DeviceConsumer(PushConsumer):
    async def connect(self) -> None:
        scheme, _, token = (
            dict(self.scope["headers"]).get(b"authorization", b"").decode("latin-1").partition(" ")
        )
        device = (
            await in_database(Device.objects.with_token, token.strip())
            if scheme.lower() == "bearer"
            else None
        )
        if token and not device:
            await self.base_send(await wrong_tokens.refusal_of_device(self.scope))
            return
        if device and (obstacle := _obstacle(device)):
            await presence.note_error(device, f"It was turned away: {obstacle}.")
        elif device and device.owner_id:
            await self.accept()
            await self.begin(Sender(device.owner_id, Source.PUSH, device), f"device.{device.id}")
            return
        await self.close()


class PageSensorConsumer(PushConsumer, BrowserConsumer):
    """`?sensor=polar` or `serial` names the sensor, and `&monitor=1` leaves out the countdown."""

    def admits(self, user: User) -> bool:
        return user.is_patient

    async def opened(self, user: User) -> None:
        query = {
            name: values[0] for name, values in parse_qs(self.scope["query_string"].decode("latin-1")).items()
        }
        target_duration_s = None if query.get("monitor") else STRIP_S
        label = PAGE_SENSORS.get(query.get("sensor", ""), "")
        await self.begin(
            Sender(user.id, Source.BROWSER, None, "", target_duration_s, label), f"page.{user.id}"
        )

    async def turn_out(self) -> None:
        await self.recheck()

    async def require_still_welcome(self) -> None:
        if not await self.admitted_user():
            raise CutOffError(Code.LOGGED_OUT)
        await super().require_still_welcome()


def _obstacle(device: Device) -> str:
    if not device.enabled:
        return "it is disabled"
    if device.owner_id is None:
        return "it is not assigned to a patient"
    return f"it has {MAX_SOCKETS} sockets open" if presence.open_sockets[device.id] >= MAX_SOCKETS else ""
