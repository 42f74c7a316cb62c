"""Request bodies capped as they arrive, and downloads paced."""

import asyncio
import json
import logging
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from typing import IO, Any

from daphne.http_protocol import WebRequest
from daphne.server import twisted_loop

from afweb.runtime import threads
from afweb.runtime.limits import API_UPLOAD_PATH, MAX_API_UPLOAD_BYTES, MAX_REQUEST_BYTES, NEEDS_TOKEN

logger = logging.getLogger(__name__)

NO_ROOM = "afweb cannot use its disk just now. Try again in a moment."
TOO_LARGE = "This request is too large: the limit is {} MB. The Upload page sends larger files in pieces."
PIECE_BYTES = 256 * 1024
# The key under which a large body's file travels in the ASGI scope.
SPOOLED = "afweb.spooled_body"
# Closing at once would reset the connection before the client has read why.
LINGER_S = 10

loop: asyncio.AbstractEventLoop = twisted_loop

Receive = Callable[[], Awaitable[dict[str, Any]]]


class ReaderPace:
    """Twisted tells this when the client's buffer fills, and when it has drained."""

    def __init__(self) -> None:
        self.has_room = asyncio.Event()
        self.has_room.set()

    def pauseProducing(self) -> None:  # noqa: N802
        self.has_room.clear()

    def resumeProducing(self) -> None:  # noqa: N802
        self.has_room.set()

    stopProducing = resumeProducing  # noqa: N815


class CappedRequest(WebRequest):  # type: ignore[misc]
    content: IO[bytes]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # Twisted would parse a whole multipart body in memory, on the event loop, before Django sees it.
        super().__init__(*args, **kwargs, parsePOSTFormSubmission=False)
        self._limit_bytes = MAX_REQUEST_BYTES
        self._received_bytes = 0
        self._is_api_upload = self._is_arriving = self._refused = False
        self._reader = ReaderPace()
        self.spooled_body: IO[bytes] | None = None

    def gotLength(self, length: int | None) -> None:  # noqa: N802
        with self._refusing_without_room():
            super().gotLength(length)
        # Twisted tells a request its method and path only once the whole body is in.
        method, path = self.channel._command, self.channel._path.partition(b"?")[0]
        self._is_api_upload, self._is_arriving = (method, path) == (b"POST", API_UPLOAD_PATH), True
        self._admit(length or 0)

    def handleContentChunk(self, data: bytes) -> None:  # noqa: N802
        self._received_bytes += len(data)
        self._admit(self._received_bytes)
        if not self._refused:
            with self._refusing_without_room():
                super().handleContentChunk(data)
                self.content.flush()

    def process(self) -> Any:
        self._is_arriving = False
        if self._refused:
            return self.transport.loseConnection()
        if self._is_api_upload:
            # Django takes a chunked form, which states no length, for an empty one.
            self.requestHeaders.setRawHeaders(b"Content-Length", [b"%d" % self._received_bytes])
        if self._received_bytes > MAX_REQUEST_BYTES:
            # Daphne would copy the whole file into its queue at once.
            self.spooled_body, self.content = self.content, BytesIO()
        return super().process()

    async def wait_for_reader(self) -> None:
        """Daphne would hold a whole download in memory for a slow reader."""
        if self.producer is None and self.channel and not self.finished:
            self.registerProducer(self._reader, True)
        await self._reader.has_room.wait()

    def finish(self) -> None:
        if self.producer is not None and self.channel:
            self.unregisterProducer()
        super().finish()

    def connectionLost(self, reason: Any) -> None:  # noqa: N802
        self._is_arriving = False
        self._reader.has_room.set()
        super().connectionLost(reason)

    @contextmanager
    def _refusing_without_room(self) -> Iterator[None]:
        """A large body waits in a file. Twisted would hang up without a word."""
        try:
            yield
        except OSError as error:
            logger.warning("A request could not be kept on the disk (%s)", error)
            self._refuse(b"503 Service Unavailable\r\nRetry-After: 10", NO_ROOM)

    def _admit(self, size_bytes: int) -> None:
        if self._refused or size_bytes <= self._limit_bytes:
            return
        if self._is_api_upload and self._limit_bytes < MAX_API_UPLOAD_BYTES:
            scheme, _, secret = (self.getHeader(b"Authorization") or b"").decode("latin-1").partition(" ")
            if scheme.lower() != "bearer":
                self._refuse_without_token()
                return
            self._limit_bytes = MAX_API_UPLOAD_BYTES
            threads.spawn(self._check_token(secret), loop)
        if size_bytes > self._limit_bytes:
            self._refuse(b"413 Content Too Large", TOO_LARGE.format(self._limit_bytes // 2**20))

    async def _check_token(self, secret: str) -> None:
        """While the body arrives, so that a made-up token cannot fill the disk."""
        user = await threads.in_reader(self.server.user_of_token, secret)
        if user is None and self._is_arriving and not self._refused:
            self._refuse_without_token()

    def _refuse_without_token(self) -> None:
        self._refuse(b"401 Unauthorized\r\nWWW-Authenticate: Bearer", NEEDS_TOKEN)

    def _refuse(self, status: bytes, cause: str) -> None:
        self._refused = True
        self.requestHeaders.removeHeader(b"Expect")  # or Twisted would answer "100 Continue" too
        if self.content is not None:
            with suppress(OSError):  # it would write what it has buffered
                self.content.close()
        self.content = BytesIO()
        body = json.dumps({"error": cause}).encode()
        self.transport.write(
            b"HTTP/1.1 %s\r\nContent-Type: application/json\r\nConnection: close\r\n"
            b"Content-Security-Policy: default-src 'none'\r\nX-Content-Type-Options: nosniff\r\n"
            b"Content-Length: %d\r\n\r\n%s" % (status, len(body), body)
        )
        loop.call_later(LINGER_S, self.transport.abortConnection)


async def with_spooled_body(application: Any, scope: dict[str, Any], receive: Receive, send: Any) -> None:
    """Feeds a large body from its file a piece at a time, ahead of the empty one that Daphne has queued."""
    if (body := scope.pop(SPOOLED, None)) is None:
        await application(scope, receive, send)
        return

    async def receive_piece() -> dict[str, Any]:
        if not body.closed and (piece := await asyncio.to_thread(body.read, PIECE_BYTES)):
            return {"type": "http.request", "body": piece, "more_body": True}
        await asyncio.to_thread(body.close)
        return await receive()

    with body:
        body.seek(0)
        await application(scope, receive_piece, send)
