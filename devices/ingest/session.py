"""The server's side of the streaming protocol, whoever dialled whom."""

import time
import uuid
from collections.abc import Awaitable, Callable
from typing import Any

from django.utils import timezone

from afweb.recordings import announcements
from afweb.recordings.analysis import dispatch
from afweb.recordings.live.countdown import Countdown
from afweb.recordings.models import Recording, Source, State
from afweb.recordings.storage import breaks, lifecycle
from afweb.recordings.storage.samples import Addition, End
from afweb.runtime import metrics
from afweb.runtime.threads import in_database, in_reader
from afweb.text.failures import Code
from detection.ecg import MAX_STRIP_S, Unit
from devices.ingest import admission, streams, writer
from devices.ingest.streams import CutOffError, FullError, Sender
from devices.ingest.writer import Write
from devices.protocol import Message, ProtocolError, Samples, Start, Stop, Whole

MAX_GAP_S = 3600
# Two days at 300 Hz.
MAX_STREAM_SAMPLES = 52_000_000
WITHHELD = "The recording is kept. Its result goes only to the token under which it began."

Send = Callable[[dict[str, Any]], Awaitable[None]]


class Ingest:
    """One connection. It carries one recording at a time, and acknowledges only what is committed."""

    # Set by each `start` that opens or resumes a recording.
    _breaks: breaks.Tracker

    def __init__(self, sender: Sender, send: Send, connection: uuid.UUID | None = None) -> None:
        self.recording: Recording | None = None
        self._sender = sender
        self._send = send
        self._connection = connection or uuid.uuid4()
        self._unit, self._end = Unit.MICROVOLT, End(0)
        self._spelling = ""
        self._countdown = Countdown()
        self._opened_at_s = time.monotonic()

    async def handle(self, message: Message) -> None:
        match message:
            case Start():
                await self._start(message)
            case Samples():
                await self._store(message)
            case Stop():
                await self._stop()
            case Whole():
                raise ProtocolError('"initData" is for a sensor that the server dials. Send "start" first.')

    async def check(self) -> None:
        """Raises CutOffError if the sender has been disabled, or replaced by a newer connection."""
        is_open = self.recording is not None and self.recording.state == State.RECEIVING
        recording_id = self.recording.id if self.recording and is_open else None
        await in_reader(streams.require_still_held, self._sender, recording_id, self._connection)

    def close(self) -> None:
        admission.leave(self)

    async def _start(self, start: Start) -> None:
        # Samples that follow a refused `start` must not land in the recording before it.
        self.recording, self._spelling, self._unit = None, start.spelling, start.unit
        asked_at_s = time.monotonic()
        try:
            self.recording = await in_database(
                streams.open_or_resume, self._sender, start, self._connection, admission.enter(self)
            )
        except Exception as error:
            admission.leave(self)
            if isinstance(error, FullError):
                metrics.refused_streams.inc()
            raise
        finally:
            admission.start_wait.note(time.monotonic() - asked_at_s)
        if self.recording.state != State.RECEIVING:
            await self._conclude(await in_database(lifecycle.close, self.recording.id), is_asked_again=True)
            return
        self._countdown, self._end = Countdown(), End(self.recording.sample_count)
        self._breaks = breaks.Tracker(self.recording)
        self._opened_at_s = time.monotonic() - self.recording.duration_s
        await self._send({"type": "ready", "next": self.recording.sample_count})
        announcements.publish_change(self.recording.id)

    async def _store(self, samples: Samples) -> None:
        recording = self._started("samples")
        if recording.state != State.RECEIVING:
            raise ProtocolError('This recording has finished. Send "start" with a new UUID for more samples.')
        _require_within_limits(recording, samples)
        addition = Addition(recording.id, self._end, samples.at, self._unit.to_mv(samples.values))
        new_breaks = self._breaks.heard(addition.sample_count / recording.rate_hz, timezone.now())
        is_open, self._end = await writer.write(Write(self._sender, self._connection, addition, new_breaks))
        recording.sample_count = self._end.sample_count
        await self._send({"type": "ack", "next": recording.sample_count})
        if not is_open:
            await self._conclude(await in_database(lifecycle.close, recording.id))
            return
        if self._countdown.has_more_to_judge(recording):
            await in_reader(self._countdown.judge, recording)
        if recording.remaining_s == 0 and not self._is_replaying(recording):
            await self._conclude(await in_database(lifecycle.close, recording.id))

    async def _stop(self) -> None:
        recording_id = self._started("stop").id
        await self._conclude(await in_database(streams.stop, self._sender, recording_id, self._connection))

    async def _conclude(self, closed: Recording | None, *, is_asked_again: bool = False) -> None:
        admission.leave(self)
        recording = await dispatch.wait_until_settled(await dispatch.dispatch_from_loop(closed))
        if recording is None:
            raise CutOffError(Code.DELETED)
        self.recording = recording
        outcome: dict[str, Any] = {"type": "error"}
        if not await in_database(streams.may_have_result, self._sender, recording, is_asked_again):
            outcome["error"] = WITHHELD
        elif recording.analysis:
            outcome = {"type": "result", "analysis": recording.analysis.findings}
        elif recording.failure:
            outcome["error"] = str(recording.failure)
        else:
            outcome |= {
                "error": 'The recording is kept, but not analysed yet. Send "start" again.',
                "retry": True,
            }
        if recording.interruption and recording.interruption.code is Code.ABANDONED:
            outcome["abandoned"] = True
        await self._send(outcome | {"id": self._spelling, "next": recording.sample_count})

    def _started(self, kind: str) -> Recording:
        if self.recording is None:
            raise ProtocolError(f'"{kind}" came before "start". Send "start" first.')
        return self.recording

    def _is_replaying(self, recording: Recording) -> bool:
        """A sensor far ahead of the clock is sending a stored strip, which deserves to arrive whole."""
        is_ahead = recording.duration_s > 2 * (time.monotonic() - self._opened_at_s) + 5
        return self._sender.source == Source.PULL and is_ahead and recording.duration_s <= MAX_STRIP_S


def _require_within_limits(recording: Recording, samples: Samples) -> None:
    if samples.at - recording.sample_count > MAX_GAP_S * recording.rate_hz:
        raise ProtocolError(
            f'"at" jumps too far ahead: a gap may last {MAX_GAP_S // 60} minutes. Start a new recording.'
        )
    if samples.end > MAX_STREAM_SAMPLES:
        raise ProtocolError(f"A recording holds at most {MAX_STREAM_SAMPLES:,} samples. Start a new one.")
