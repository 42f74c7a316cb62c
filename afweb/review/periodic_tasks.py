"""This app's share of the sweep."""

from concurrent.futures import Future
from datetime import timedelta

from django.utils import timezone

from afweb.review import notices, triage
from afweb.review.models import Alert
from afweb.runtime import shutdown, threads

LATELY = timedelta(days=1)
# An alert may be raised in a worker or by a command, so the database is where to look for one.
ALERTS_EVERY_S = 2


class InboxTask:
    """Call it at each sweep. It works on a thread of its own, so a slow mail server holds up nothing else."""

    def __init__(self) -> None:
        self._round: Future[None] | None = None
        self._has_caught_up = False

    def __call__(self) -> None:
        if self._round is None or self._round.done():
            self._round = threads.in_background(self._run, pool=threads.mail)

    def hurry(self) -> None:
        """Between sweeps: an urgent notice does not wait for the next."""
        if Alert.objects.filter(is_queued=False).exists():
            self()

    def _run(self) -> None:
        try:
            within = LATELY if self._has_caught_up else None
            triage.catch_up_urgent(within)
            triage.catch_up(within)
            self._has_caught_up = True
            if (unqueued := Alert.objects.filter(is_queued=False)).exists():
                unqueued.update(is_queued=True)
            notices.queue_for_doctors(timezone.now())
            notices.send_due(timezone.now())
        except shutdown.StoppingError:
            return
