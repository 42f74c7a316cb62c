"""What counts as each event, and how soon a doctor should see it. docs/events.md shows this table."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from detection.findings import EventKind, Urgency


class Setting(Enum):
    STRIP = auto()
    # A long recording, or the latest stretch of one that is still arriving.
    LONG = auto()


@dataclass(frozen=True)
class Limit:
    """It is reached by an event that holds such a rate for so long."""

    urgency: Urgency
    duration_s: float = 0
    beats: int = 0
    over_bpm: float = 0
    under_bpm: float = math.inf
    # A strip that it fills is long enough.
    or_whole_strip: bool = False
    only_in: Setting | None = None


PAUSE_S = 3.0
PAUSE_SOON_IN_AF_S = 5.0
FIBRILLATION_S = 4.0
TACHYCARDIA_BPM = 100
MIN_WIDE_BEATS = 3
MIN_NARROW_BEATS = 4
VERY_FAST_BPM = 150
VERY_SLOW_BPM = 40
SLOW_BEATS_IN_A_STRIP = 5
SLOW_IN_A_LONG_RECORDING_S = 30
# The first beat and the last lie a little within a strip, and hand-held ones often begin with a jolt.
WHOLE_STRIP_SHARE = 0.75

LIMITS: dict[EventKind, tuple[Limit, ...]] = {
    EventKind.VENTRICULAR_FIBRILLATION: (Limit(Urgency.URGENT),),
    EventKind.WIDE_TACHYCARDIA: (
        Limit(Urgency.URGENT, duration_s=8, over_bpm=150),
        Limit(Urgency.URGENT, duration_s=30, over_bpm=120, or_whole_strip=True),
        Limit(Urgency.SOON, beats=4),
    ),
    EventKind.NARROW_TACHYCARDIA: (
        Limit(Urgency.URGENT, duration_s=10, over_bpm=200, or_whole_strip=True),
        Limit(Urgency.SOON, duration_s=10, over_bpm=150, or_whole_strip=True),
    ),
    EventKind.PAUSE: (Limit(Urgency.URGENT, duration_s=6), Limit(Urgency.SOON)),
    EventKind.BRADYCARDIA: (
        Limit(Urgency.URGENT, duration_s=30, under_bpm=30, or_whole_strip=True),
        Limit(Urgency.SOON, only_in=Setting.STRIP),
        Limit(Urgency.SOON, duration_s=30, under_bpm=35),
    ),
    EventKind.UNEXPLAINED: (Limit(Urgency.SOON, duration_s=10, or_whole_strip=True),),
}
