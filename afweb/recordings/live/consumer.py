"""The socket of a page that shows a recording as it arrives. It reads only what is already stored."""

import asyncio
import time
from contextlib import suppress
from typing import Any
from uuid import UUID

from afweb.accounts.audit import Action, note_recording
from afweb.accounts.models import User
from afweb.accounts.sockets import BrowserConsumer
from afweb.recordings import announcements
from afweb.recordings.analysis import dispatch
from afweb.recordings.episodes import provisional
from afweb.recordings.live import updates, urgent_events
from afweb.recordings.models import Recording, State
from afweb.runtime.threads import in_analysis, in_database, in_reader, spawn
from detection.findings import Event

POLL_S = 1.0
VERDICT_EVERY_S = 3.0
SHORTEST_WAIT_S = 0.1
# A page that was offline may still have marks to send. It hangs up once they are saved.
LINGER_S = 3.0


class WatchConsumer(BrowserConsumer):
    """Sends `trace`, `status`, `verdict` and `episodes` until `finished`. Takes `stop` and `mark`."""

    _watching: asyncio.Task[None] | None = None

    @property
    def recording_id(self) -> UUID:
        return UUID(str(self.scope["url_route"]["kwargs"]["recording_id"]))

    def admits(self, user: User) -> bool:
        return self._visible_to(user) is not None

    async def opened(self, user: User) -> None:
        self._changed = asyncio.Event()
        await in_database(self._note_view, user)
        self.subscribe(announcements.topic_of(self.recording_id), self._changed.set)
        self._watching = spawn(self._watch())

    async def disconnect(self, code: int) -> None:
        if self._watching:
            self._watching.cancel()

    async def received(self, message: dict[str, Any]) -> None:
        user = await self.admitted_user()
        recording = await in_database(self._changeable_by, user) if user else None
        if recording is None:
            await self.send_json({"type": "error", "error": "Only the patient can change a recording."})
        elif message.get("type") == "stop":
            spawn(dispatch.finish(self.recording_id))
        elif message.get("type") == "mark":
            await self.send_json(await in_database(updates.mark, recording, message.get("at_s")))

    async def _watch(self) -> None:
        try:
            await self._follow_until_settled()
            await self.send_json({"type": "finished"})
            await asyncio.sleep(LINGER_S)
        finally:
            await self.close()

    async def _follow_until_settled(self) -> None:
        sent_samples, judged_at_s, named_at_s, signal = 0, 0.0, 0.0, {}
        followed_s = checked_s = 0.0
        urgent: list[Event] = []
        while True:
            self._changed.clear()
            user = await self.admitted_user()
            recording = await in_reader(self._visible_to, user) if user else None
            if recording is None or recording.is_settled:
                return
            is_open = recording.state == State.RECEIVING
            if has_more := is_open and recording.sample_count > sent_samples:
                await self.send_json(await in_reader(updates.trace, recording, sent_samples))
                sent_samples = recording.sample_count
                if time.monotonic() - judged_at_s >= POLL_S:
                    judged_at_s, signal = time.monotonic(), await in_reader(updates.signal, recording)
                if recording.duration_s - checked_s > urgent_events.WATCHED_STEP_S:
                    checked_s = recording.duration_s
                    await in_analysis(urgent_events.advance, recording, urgent_events.WATCHED_STEP_S)
            earlier_count, urgent = len(urgent), await in_reader(urgent_events.of, recording)
            is_monitored = is_open and updates.is_monitored(recording)
            is_stale = has_more and time.monotonic() - named_at_s >= VERDICT_EVERY_S
            # A new warning must not appear beside a green verdict.
            if is_monitored and (is_stale or len(urgent) > earlier_count):
                named_at_s = time.monotonic()
                await self.send_json(await in_analysis(updates.verdict, recording))
            await self.send_json(updates.status(recording, signal, urgent))
            if is_monitored and recording.duration_s - followed_s >= provisional.WATCHED_STEP_S:
                await self.send_json(news := await in_analysis(provisional.news, recording))
                followed_s = news["followed_s"]
            await asyncio.sleep(SHORTEST_WAIT_S)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), POLL_S)

    def _note_view(self, user: User) -> None:
        if seen := self._visible_to(user):
            note_recording(user, Action.VIEWED, seen)

    def _visible_to(self, user: User) -> Recording | None:
        return Recording.objects.visible_to(user).filter(id=self.recording_id).first()

    def _changeable_by(self, user: User) -> Recording | None:
        return Recording.objects.changeable_by(user).filter(id=self.recording_id).first()
