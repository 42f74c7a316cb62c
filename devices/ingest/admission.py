"""Whether this process can take another stream. Turning a new one away keeps the running ones on time."""

import time
from weakref import WeakSet

from django.conf import settings

from afweb.runtime import metrics

# Below this many, slowness is a passing stall, and fewer streams would not cure it.
ALWAYS_ROOM_FOR = 250
TOO_SLOW_S = 0.25
SMOOTHED_OVER_S = 5.0


class UsualWait:
    def __init__(self) -> None:
        self._usual_s = self._noted_at_s = 0.0

    def note(self, waited_s: float) -> None:
        now_s = time.monotonic()
        self._usual_s += (waited_s - self._usual_s) * min((now_s - self._noted_at_s) / SMOOTHED_OVER_S, 1)
        self._noted_at_s = now_s

    @property
    def is_too_long(self) -> bool:
        return self._usual_s > TOO_SLOW_S and time.monotonic() - self._noted_at_s < SMOOTHED_OVER_S


# Samples go ahead of everything else, so their wait alone would not show that starts and stops pile up.
samples_wait, start_wait = UsualWait(), UsualWait()
_holders: WeakSet[object] = WeakSet()


def stream_count() -> int:
    return len(_holders)


def enter(holder: object) -> bool:
    """Counts it in, and says whether there was room. A stream that resumes is let in either way."""
    _holders.discard(holder)
    is_behind = stream_count() >= ALWAYS_ROOM_FOR and (samples_wait.is_too_long or start_wait.is_too_long)
    has_room = stream_count() < settings.MAX_STREAMS and not is_behind
    _holders.add(holder)
    return has_room


def leave(holder: object) -> None:
    _holders.discard(holder)


metrics.streams.set_function(stream_count)
