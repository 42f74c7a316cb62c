"""Websockets that can make the server hold only so much, in either direction."""

from daphne.server import twisted_loop

from afweb.runtime.limits import MAX_MESSAGE_BYTES
from afweb.server import frames
from afweb.server.handshakes import ThrottlingSocket

DRAIN_CHECK_S = 0.005
# Beyond what the system itself buffers: minutes of a live trace.
MAX_UNSENT_BYTES = 2**20


class CappedSocket(ThrottlingSocket):
    """Daphne would queue messages without end, and would hang up on a large one without saying why."""

    _is_paused = False

    def dataReceived(self, data: bytes) -> None:  # noqa: N802
        if self._is_behind() and not self._is_paused:
            self._is_paused = True
            self.transport.pauseProducing()
            twisted_loop.call_later(DRAIN_CHECK_S, self._resume_once_drained)
        if self._is_between_messages() and (payloads := frames.ascii_payloads(data)):
            for payload in payloads:
                self.onMessage(payload, False)
        else:
            super().dataReceived(data)

    def onMessageFrameData(self, payload: bytes) -> None:  # noqa: N802
        if self.message_data_total_length <= MAX_MESSAGE_BYTES:
            super().onMessageFrameData(payload)

    def onMessageEnd(self) -> None:  # noqa: N802
        if self.message_data_total_length > MAX_MESSAGE_BYTES:
            # A stand-in just past the limit, which the consumer refuses in its turn.
            self.message_data, self.message_is_binary = [bytes(MAX_MESSAGE_BYTES + 1)], True
        super().onMessageEnd()

    def serverSend(self, content: str | bytes, binary: bool = False) -> None:  # noqa: N802
        if self.state != self.STATE_OPEN:
            return  # it is closing, and Autobahn would raise
        unsent_bytes = self._unsent_bytes()
        if unsent_bytes > MAX_UNSENT_BYTES:
            self.dropConnection(abort=True)  # it has stopped reading
        elif not unsent_bytes and isinstance(content, str) and (frame := frames.short_text(content)):
            self._send_at_once(frame)
        else:
            super().serverSend(content, binary)

    def _send_at_once(self, frame: bytes) -> None:
        """For acknowledgements. Twisted would spend three system calls and a turn of the loop on each."""
        sent = self.transport.writeSomeData(frame)
        self.transport.write(frame[sent:] if isinstance(sent, int) else frame)

    def _unsent_bytes(self) -> int:
        return int(len(self.transport.dataBuffer) - self.transport.offset + self.transport._tempDataLen)

    def _is_between_messages(self) -> bool:
        """And Autobahn awaits no answer to a ping, for which it would count any message."""
        return self.state == self.STATE_OPEN and not (
            self.data or self.current_frame or self.inside_message or self.autoPingTimeoutCall
        )

    def _is_behind(self) -> bool:
        return self.state == self.STATE_OPEN and not self.application_queue.empty()

    def _resume_once_drained(self) -> None:
        if self._is_behind():
            twisted_loop.call_later(DRAIN_CHECK_S, self._resume_once_drained)
        else:
            self._is_paused = False
            self.transport.resumeProducing()
