"""AF episodes in a recording that is still arriving. Provisional: the analysis at its end replaces them.

Each look covers only what is new and a little before it, so the cost does not grow with the recording.
"""

import logging
import time
from contextlib import suppress
from typing import Any
from uuid import UUID

import numpy as np
from django.db import transaction
from django.db.models import F
from django.db.models.functions import Coalesce

from afweb.recordings.episodes import thresholds
from afweb.recordings.models import LiveEpisodes, Recording
from afweb.recordings.storage import samples
from afweb.runtime import jobs, process_pool, worker_process
from afweb.runtime.threads import in_reader
from detection.episodes.marking import MIN_EPISODE_S
from detection.episodes.provisional import episodes_in
from detection.errors import EcgError
from detection.numerics import spans
from detection.trace import Trace

logger = logging.getLogger(__name__)

WATCHED_STEP_S = 10
UNWATCHED_STEP_S = 60
CONTEXT_S = 90
# A backlog is worked off in looks of this length, so that no strip waits long for a thread.
LONGEST_STEP_S = 600
# An episode that reaches this near to the last sample looked at has not been seen to end.
OPEN_END_S = 5
# Then it is the turn of whatever else waits in the queue.
ROUND_S = 10


def advance(recording: Recording, least_s: float, pool: process_pool.Pool) -> LiveEpisodes:
    """Look at what has arrived since last time, if that is at least `least_s`."""
    row = LiveEpisodes.objects.filter(recording=recording)
    known, rate_hz = row.first() or LiveEpisodes(recording=recording), recording.rate_hz
    if recording.sample_count - known.followed_to < least_s * rate_hz or recording.duration_s < MIN_EPISODE_S:
        return known
    start = max(known.followed_to - round(CONTEXT_S * rate_hz), 0)
    stop = min(known.followed_to + round(LONGEST_STEP_S * rate_hz), recording.sample_count)
    stretch, found = Trace.of(samples.read_ecg(recording, start, stop)), np.empty((0, 2))
    try:
        with suppress(EcgError):
            found = pool.run(episodes_in, stretch, af_threshold=thresholds.for_recording(recording))
    except worker_process.CrashError as error:
        # It is passed over, or it would be tried for ever. The analysis at the end covers it.
        logger.error("Following recording %s crashed: %s", recording.id, str(error))
    joined = spans.merged(np.array(known.spans), found + start / rate_hz, bridging_s=OPEN_END_S)
    if known._state.adding:
        with transaction.atomic():
            # It may have ended, or been deleted, during the look.
            if Recording.objects.all().live().filter(id=recording.id).select_for_update().first():
                LiveEpisodes.objects.bulk_create([known], ignore_conflicts=True)
    # Whoever looked from the same place first, in any process, has the word.
    row.filter(followed_to=known.followed_to).update(followed_to=stop, spans=joined.round(1).tolist())
    return row.first() or known


def news(recording: Recording) -> dict[str, Any]:
    """For a live page."""
    known = advance(recording, WATCHED_STEP_S, process_pool.strips)
    followed_s = known.followed_to / recording.rate_hz
    is_catching_up = recording.duration_s - followed_s > UNWATCHED_STEP_S
    is_open = bool(known.spans) and known.spans[-1][1] >= followed_s - OPEN_END_S
    return {
        "type": "episodes",
        "spans_s": known.spans,
        "followed_s": followed_s,
        "is_ongoing": is_open and not is_catching_up,
        "is_catching_up": is_catching_up,
    }


def advance_all(_: str = "") -> None:
    """A job, so that a page opened after a night finds the night's episodes waiting."""
    deadline_s = time.monotonic() + ROUND_S
    for recording_id in due():
        if time.monotonic() > deadline_s:
            return
        if recording := Recording.objects.all().live().filter(id=recording_id).first():
            advance(recording, UNWATCHED_STEP_S, process_pool.long_work)


def due() -> list[UUID]:
    """The furthest behind comes first."""
    new_s = (F("sample_count") - Coalesce("live_episodes__followed_to", 0)) / F("rate_hz")
    monitored = Recording.objects.all().live().filter(target_duration_s=None).alias(new_s=new_s)
    return list(monitored.filter(new_s__gte=UNWATCHED_STEP_S).order_by("-new_s").values_list("id", flat=True))


async def queue_if_due() -> None:
    if await in_reader(due):
        jobs.queue("follow")
