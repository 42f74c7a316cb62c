"""The inbox's socket. It only says that something changed, and the page then fetches itself again."""

import asyncio
from typing import Any

from django.db.models import Max

from afweb.accounts.models import User
from afweb.accounts.sockets import BrowserConsumer
from afweb.recordings.models import NotesVersion, Recording
from afweb.review import triage
from afweb.review.models import Alert, Case, Priority
from afweb.runtime.threads import in_reader, spawn

# It reads the database, and so also sees what another process, a new link or the clock has changed.
POLL_S = 2.0
LATEST_NOTES = 500


class InboxConsumer(BrowserConsumer):
    """Sends `changed` with the numbers `waiting` and `urgent`, at once and whenever the inbox changes."""

    _watching: asyncio.Task[None] | None = None

    def admits(self, user: User) -> bool:
        return user.is_doctor

    async def opened(self, user: User) -> None:
        self._watching = spawn(self._watch())

    async def disconnect(self, code: int) -> None:
        if self._watching:
            self._watching.cancel()

    async def _watch(self) -> None:
        known = None
        try:
            while user := await self.admitted_user():
                if (state := await in_reader(_state, user)) != known:
                    known = state
                    await self.send_json(
                        {"type": "changed", "waiting": state["all"], "urgent": state["urgent"]}
                    )
                await asyncio.sleep(POLL_S)
        finally:
            await self.close()


def _state(doctor: User) -> dict[str, Any]:
    live = Recording.objects.visible_to(doctor).live().order_by().values_list("id", flat=True)
    cases = Case.objects.visible_to(doctor)
    alerts = Alert.objects.filter(recording__in=cases.filter(priority=Priority.URGENT).values("pk"))
    # Only the latest few of the whole site are looked through, so that a poll costs the same in any inbox.
    newest_id = NotesVersion.objects.aggregate(id=Max("id"))["id"] or 0
    patients = User.objects.patients_visible_to(doctor)
    noted = NotesVersion.objects.filter(id__gt=newest_id - LATEST_NOTES, recording__patient__in=patients)
    return triage.tally(cases) | {
        "live": set(live),
        "alerts": set(alerts.values_list("raised_at", "opened_at", "recording__state")),
        "notes": list(noted.order_by("-id").values_list("id", flat=True)[:1]),
    }
