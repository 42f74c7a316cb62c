"""When an urgent case is news to its doctors. `notices.py` then writes to them."""

from collections.abc import Collection
from datetime import timedelta
from typing import Any

from django.utils import timezone

from afweb.accounts.models import User
from afweb.recordings.models import Recording
from afweb.review.models import Alert, Notice, NoticeKind
from detection.findings import Event

# Sooner than this, more of what doctors have been told of is not told again.
TOLD_FOR = timedelta(hours=1)
# A look at a live recording and the final analysis place one event differently, and may name it differently.
SAME_EVENT_WITHIN_S = 30


def note_causes(
    recording: Recording, symptoms: Collection[str], events: list[Event], *, was_urgent: bool
) -> None:
    """Raises the alert, or raises it again if any of this is news. Call it with the recording locked."""
    alert = Alert.objects.filter(recording=recording).first() or Alert(recording=recording)
    causes = sorted({*alert.causes, *map(str, symptoms), *(event.kind.value for event in events)})
    known_to_s = max([alert.known_to_s, *(event.end_s for event in events)])
    has_recurred = not was_urgent or any(event.start_s > alert.known_to_s for event in events)
    is_new = alert._state.adding or causes != sorted(alert.causes)
    if is_new or (has_recurred and timezone.now() - alert.raised_at > TOLD_FOR):
        Notice.objects.filter(recording=recording, kind=NoticeKind.URGENT).delete()
        Alert(recording=recording, causes=causes, known_to_s=known_to_s).save()
    elif known_to_s != alert.known_to_s:
        Alert.objects.filter(recording=recording).update(known_to_s=known_to_s)


def distinct(live: list[Event], final: list[Event]) -> list[Event]:
    """Each event once, as it was first told."""
    return live + [event for event in final if not any(_is_same(event, told) for told in live)]


def on_opened(recording: Recording, viewer: User, **kwargs: Any) -> None:
    unopened = Alert.objects.filter(recording=recording, opened_at=None)
    # Asked first, so that an ordinary look writes nothing.
    if viewer.is_doctor and unopened.exists():
        unopened.update(opened_at=timezone.now())


def _is_same(one: Event, other: Event) -> bool:
    return max(one.start_s, other.start_s) - min(one.end_s, other.end_s) < SAME_EVENT_WITHIN_S
