"""What happens to a recording, for the apps above this one to listen for."""

from collections.abc import Callable
from uuid import UUID

from django.db import transaction
from django.dispatch import Signal

from afweb.recordings.models import Recording
from afweb.runtime import pubsub

Listener = Callable[[Recording], object]


class Announcement:
    """An app adds to these two lists in its `AppConfig.ready`."""

    def __init__(self) -> None:
        # Called once the change is committed. A listener's fault is logged, and harms nothing else.
        self.listeners: list[Listener] = []
        # Called within the change's transaction, to write what a crash must not lose. A fault undoes both.
        self.hooks: list[Listener] = []

    def announce(self, recording: Recording) -> None:
        """Call it within the transaction that makes the change, while the recording is locked."""
        for hook in self.hooks:
            hook(recording)
        for listener in self.listeners:
            _after_commit(listener, recording)


# It has a new analysis, whether its first or a later one.
analysed = Announcement()
# It could not be analysed, and has no earlier result.
failed = Announcement()
# While it is still arriving, a new urgent event was added to its `LiveEpisodes`.
urgent_while_live = Announcement()
# Its symptoms or its note.
symptoms_changed = Announcement()
# It has a new review or addendum.
signed = Announcement()
deleted = Announcement()

# This one changes nothing. It is sent with `recording` and `viewer` when somebody asks for the page.
opened = Signal()


def topic_of(recording_id: UUID) -> str:
    return f"recording.{recording_id.int}"


def publish_change(recording_id: UUID) -> None:
    """Tells the pages that show it live, in every process, to look at it again."""
    pubsub.publish(topic_of(recording_id))


def _after_commit(listener: Listener, recording: Recording) -> None:
    transaction.on_commit(lambda: listener(recording), robust=True)


for _announcement in (analysed, failed, urgent_while_live):
    _announcement.listeners.append(lambda recording: publish_change(recording.id))
