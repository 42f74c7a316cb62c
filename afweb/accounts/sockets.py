"""Websockets for a logged-in browser."""

import asyncio
import json
import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import Any
from urllib.parse import urlsplit

from channels.consumer import get_handler_name
from channels.exceptions import StopConsumer
from channels.generic.websocket import AsyncWebsocketConsumer
from channels.sessions import CookieMiddleware
from django.conf import settings
from django.contrib.auth import get_user
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest
from django.http.request import split_domain_port, validate_host

from afweb.accounts import sessions, two_factor
from afweb.accounts.models import User
from afweb.runtime import pubsub
from afweb.runtime.threads import in_reader, spawn

logger = logging.getLogger(__name__)

# For what nobody announces: a cover that runs out, a log-out, a change made at the terminal.
RECHECK_EVERY_S = 5.0
CLOSE_NOT_ALLOWED = 4403
CLOSE_TRY_AGAIN = 4500
UNAVAILABLE = "afweb cannot reach its database just now. Try again in a moment."


class JsonConsumer(AsyncWebsocketConsumer):  # type: ignore[misc]
    _is_accepted = False

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        """Channels' own loop makes a task for each message, and dies with Redis. See `runtime/pubsub.py`."""
        self.scope, self.base_send = scope, send
        with ExitStack() as self._subscriptions, suppress(StopConsumer):
            self.subscribe(pubsub.STOPPING, lambda: spawn(self.server_stopping()))
            while True:
                message = await receive()
                try:
                    await getattr(self, get_handler_name(message))(message)
                except (InterfaceError, OperationalError) as error:
                    logger.warning(
                        "A socket was closed because the database failed (%s)", type(error).__name__
                    )
                    if message["type"] == "websocket.disconnect":
                        return
                    await self.database_failed()

    def subscribe(self, topic: str, callback: Callable[[], object]) -> None:
        """For as long as the socket is open."""
        self._subscriptions.callback(pubsub.subscribe(topic, callback))

    async def server_stopping(self) -> None:
        await self.close(CLOSE_TRY_AGAIN)

    async def database_failed(self) -> None:
        # A refused handshake would say that the caller is not allowed, and a device would give up.
        await self.accept()
        await self.send_json({"type": "error", "error": UNAVAILABLE, "retry": True})
        await self.close(CLOSE_TRY_AGAIN)

    async def accept(self, *args: Any, **kwargs: Any) -> None:
        if not self._is_accepted:
            self._is_accepted = True
            await super().accept(*args, **kwargs)

    async def send_json(self, message: dict[str, Any]) -> None:
        await self.send(text_data=json.dumps(message))


class RefusingConsumer(JsonConsumer):
    async def connect(self) -> None:
        await self.close()


class BrowserConsumer(JsonConsumer):
    """Accepts only our own pages, and stays open only for as long as `admits` lets its user in."""

    _guard: asyncio.Task[None] | None = None
    _has_closed = False

    @classmethod
    def for_browsers(cls) -> Any:
        return CookieMiddleware(cls.as_asgi())

    def admits(self, user: User) -> bool:
        """Runs on a thread, so it may query."""
        raise NotImplementedError

    async def opened(self, user: User) -> None:
        """Called once the socket is accepted."""

    async def received(self, message: dict[str, Any]) -> None:
        """Called with each JSON object that the page sends."""

    async def connect(self) -> None:
        if _from_our_own_page(dict(self.scope["headers"])) and (user := await self.admitted_user()):
            self._doubt = asyncio.Event()
            self.subscribe(sessions.BROWSER_SOCKETS, self._doubt.set)
            await self.accept()
            self._guard = spawn(self._keep_checking())
            await self.opened(user)
        else:
            await self.close()

    async def websocket_disconnect(self, message: dict[str, Any]) -> None:
        if self._guard:
            self._guard.cancel()
        await super().websocket_disconnect(message)

    async def turn_out(self) -> None:
        """Called once the user is no longer admitted."""
        await self.close(CLOSE_NOT_ALLOWED)

    async def send(self, *args: Any, **kwargs: Any) -> None:
        if not self._has_closed:
            await super().send(*args, **kwargs)

    async def close(self, code: int | None = None, reason: str | None = None) -> None:
        if not self._has_closed:
            self._has_closed = True
            await super().close(code, reason)

    async def _keep_checking(self) -> None:
        while not self._has_closed:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._doubt.wait(), RECHECK_EVERY_S)
            self._doubt.clear()
            # A busy database is no reason to hang up, nor to stop asking.
            with suppress(InterfaceError, OperationalError):
                if not await self.admitted_user():
                    await self.turn_out()

    async def admitted_user(self) -> User | None:
        """Asked afresh each time, so that a log-out or a withdrawn right also ends an open socket."""
        return await in_reader(self._admitted_user)

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        try:
            message = json.loads(text_data or "")
        except (ValueError, RecursionError):
            message = None
        if isinstance(message, dict):
            await self.received(message)
        else:
            await self.send_json({"type": "error", "error": "Each message must be a JSON object."})

    def _admitted_user(self) -> User | None:
        request = HttpRequest()
        session_key = self.scope["cookies"].get(settings.SESSION_COOKIE_NAME)
        request.session = import_module(settings.SESSION_ENGINE).SessionStore(session_key)
        user = get_user(request)
        return user if isinstance(user, User) and not two_factor.is_owed(user) and self.admits(user) else None


def _from_our_own_page(headers: dict[bytes, bytes]) -> bool:
    """Stricter than Channels' validator, which lets in another port of the same host."""
    host = headers.get(b"host", b"").decode("latin-1").lower()
    try:
        origin = urlsplit(headers.get(b"origin", b"").decode("latin-1").lower())
    except ValueError:
        return False
    return origin.netloc == host and validate_host(split_domain_port(host)[0], settings.ALLOWED_HOSTS)
