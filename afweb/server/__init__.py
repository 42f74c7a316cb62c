"""Daphne, with limits on what it takes in, and a graceful stop."""

import asyncio
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from daphne.server import Server, twisted_loop
from twisted.internet.defer import Deferred

from afweb.runtime import pubsub, shutdown, threads
from afweb.server import garbage
from afweb.server.requests import PIECE_BYTES, SPOOLED, CappedRequest, with_spooled_body
from afweb.server.sockets import CappedSocket

# For requests and strips under way to finish, and then for what is cut off to unwind.
DRAIN_S = 10
STOP_WAIT_S = 30
# After a restart, every device connects at once.
LISTEN_BACKLOG = 2048
OPEN_FILES = 65_536
# A thread queues for the interpreter after every query, and Python's 5 ms for each adds up.
SWITCH_THREADS_S = 0.0005

loop: asyncio.AbstractEventLoop = twisted_loop


class SiteServer(Server):  # type: ignore[misc]
    """Serves until it is signalled.

    `user_of_token` gives None for an API token that is not valid. `on_listening` gets the port before the
    first request is read.
    """

    def __init__(
        self,
        application: Any,
        host: str,
        port: int,
        *,
        user_of_token: Callable[[str], object | None],
        on_listening: Callable[[int], None],
    ) -> None:
        interface = host.replace(":", r"\:")
        super().__init__(
            partial(with_spooled_body, application),
            endpoints=[f"tcp:port={port}:interface={interface}:backlog={LISTEN_BACKLOG}"],
            request_buffer_size=PIECE_BYTES,
            application_close_timeout=600,  # an upload is still stored after its sender has gone
            websocket_timeout=-1,  # a monitor may stream for more than Daphne's one day
            websocket_max_message_size=0,
            websocket_max_frame_size=0,
            ready_callable=self._ready,
            server_name="afweb",
        )
        self.user_of_token = user_of_token
        self._on_listening = on_listening
        self._listen_failure: str | None = None
        self._ports: list[Any] = []

    def run(self) -> None:
        _allow_many_sockets()
        sys.setswitchinterval(SWITCH_THREADS_S)
        super().run()
        threads.stop()
        if self._listen_failure:
            raise OSError(self._listen_failure)

    def create_application(self, protocol: Any, scope: dict[str, Any]) -> Any:
        if isinstance(protocol, CappedRequest):
            scope[SPOOLED] = protocol.spooled_body
        return super().create_application(protocol, scope)

    async def handle_reply(self, protocol: Any, message: dict[str, Any]) -> None:
        await super().handle_reply(protocol, message)
        if message.get("more_body") and isinstance(protocol, CappedRequest):
            await protocol.wait_for_reader()

    def listen_success(self, port: Any) -> None:
        self._ports.append(port)
        super().listen_success(port)

    def listen_error(self, failure: Any) -> None:
        self._listen_failure = f"{failure.getErrorMessage()} Choose another with --host or --port."
        self.stop()

    def kill_all_applications(self) -> Any:
        return Deferred.fromFuture(loop.create_task(self._stop_gracefully()))

    def protocol_disconnected(self, protocol: Any) -> None:
        if protocol in self.connections:
            super().protocol_disconnected(protocol)

    async def _stop_gracefully(self) -> None:
        for port in self._ports:
            port.stopListening()
        pubsub.publish_here(pubsub.STOPPING)
        under_way, deadline_s = list(self.connections.values()), loop.time() + DRAIN_S
        while any("disconnected" not in details for details in under_way) and loop.time() < deadline_s:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        shutdown.ask_to_stop()
        # A request's thread that outlives the loop never ends, so all of them are waited for.
        if running := self._cut_off_applications():
            await asyncio.wait(running, timeout=STOP_WAIT_S)

    def _cut_off_applications(self) -> list[asyncio.Task[None]]:
        running = []
        for protocol, details in self.connections.items():
            if "application_instance" not in details:
                continue  # it is still uploading
            running.append(details["application_instance"])
            if isinstance(protocol, CappedRequest):
                protocol.send_disconnect()  # Django, if cancelled, would leave its own tasks behind
            else:
                running[-1].cancel()
        return running

    def _ready(self) -> None:
        build_protocol = self.http_factory.buildProtocol

        def build_capped_protocol(address: Any) -> Any:
            protocol = build_protocol(address)
            protocol.requestFactory = CappedRequest
            return protocol

        self.http_factory.buildProtocol = build_capped_protocol
        self.ws_factory.protocol = CappedSocket
        self._on_listening(self.listening_addresses[0][1])
        garbage.collect_by_the_clock(loop)


def _allow_many_sockets() -> None:
    """The usual soft limit is 1,024 open files."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, OPEN_FILES)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
