"""Websockets that can make the server hold only so much, in either direction."""

from daphne.server import twisted_loop

from afweb.runtime.limits import MAX_MESSAGE_BYTES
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
        if self._unsent_bytes() > MAX_UNSENT_BYTES:
            self.dropConnection(abort=True)  # it has stopped reading
        else:
            super().serverSend(content, binary)

    def _unsent_bytes(self) -> int:
        return int(len(self.transport.dataBuffer) - self.transport.offset + self.transport._tempDataLen)

    def _is_behind(self) -> bool:
        return self.state == self.STATE_OPEN and not self.application_queue.empty()

    def _resume_once_drained(self) -> None:
        if self._is_behind():
            twisted_loop.call_later(DRAIN_CHECK_S, self._resume_once_drained)
        else:
            self._is_paused = False
            self.transport.resumeProducing()
