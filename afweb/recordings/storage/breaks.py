"""Time that passed while a stream's count of samples stood still.

A sensor that was cut off should send the backlog or leave a gap. Until it has, and for good if it just
carries on counting, the clock is ahead of the samples. Symptoms are marked by the clock, so they need this.
"""

import math
from datetime import datetime
from typing import NamedTuple

from afweb.recordings.models import Recording

# Less than this is the network's usual jitter.
SHORTEST_S = 1.5
# A sensor's rate may be off by this share.
RATE_SLACK = 0.02
# A backlog that falls short of its silence by no more than this share is whole.
WHOLE_WITHIN = 0.005
LONGEST_STEP_S = 30
MAX_BREAKS = 5000


class Break(NamedTuple):
    # Where it falls in the ECG.
    at_s: float
    # What no backlog has made up for. The break is forgotten once that is next to nothing.
    lost_s: float
    # The silence, and any catching up after it. Nothing tells which of this time was the part lost.
    unsure_s: float


def of(recording: Recording) -> list[Break]:
    return [Break(*stored) for stored in recording.breaks]


def clock_s(recording: Recording) -> float:
    """How long after the start the latest sample arrived."""
    return recording.duration_s + sum(each.lost_s for each in of(recording))


def place_s(breaks: list[Break], by_clock_s: float) -> float | None:
    """Where a time by the clock falls in the ECG. None if it falls in a break."""
    for each in breaks:
        if by_clock_s <= each.at_s:
            break
        if by_clock_s < each.at_s + each.unsure_s:
            share = each.lost_s / each.unsure_s
            return by_clock_s - share * (by_clock_s - each.at_s) if share <= WHOLE_WITHIN else None
        by_clock_s -= each.lost_s
    return by_clock_s


class Tracker:
    """Compares the samples that one connection brings with the time that they take to come."""

    def __init__(self, recording: Recording) -> None:
        self._breaks = of(recording)
        self._heard_at, self._duration_s = recording.active_at, recording.duration_s
        # How far the stream has fallen behind, or got ahead, since the breaks last changed.
        self._late_s, self._changed_at = 0.0, recording.active_at

    def heard(self, duration_s: float, now: datetime) -> list[Break] | None:
        """Notes that the recording has reached this length. Returns its breaks if they have changed."""
        waited_s, added_s = (now - self._heard_at).total_seconds(), duration_s - self._duration_s
        at_s, self._heard_at, self._duration_s = self._duration_s, now, duration_s
        if waited_s - added_s >= SHORTEST_S:
            self._fall_behind(at_s, waited_s - added_s, waited_s)
        else:
            late_s = self._late_s + waited_s - added_s
            drift_s = RATE_SLACK * max(min(waited_s, added_s), 0)
            self._late_s = math.copysign(max(abs(late_s) - drift_s, 0), late_s)
            if self._late_s > -SHORTEST_S or not self._breaks:
                return None
            self._catch_up(-self._late_s, min((now - self._changed_at).total_seconds(), LONGEST_STEP_S))
        self._late_s, self._changed_at = 0.0, now
        return list(self._breaks)

    def _fall_behind(self, at_s: float, lost_s: float, waited_s: float) -> None:
        if self._breaks and (self._breaks[-1].at_s == at_s or len(self._breaks) >= MAX_BREAKS):
            last = self._breaks.pop()
            waited_s += at_s - last.at_s + last.lost_s
            at_s, lost_s = last.at_s, last.lost_s + lost_s
        self._breaks.append(Break(at_s, round(lost_s, 2), round(waited_s, 2)))

    def _catch_up(self, gained_s: float, took_s: float) -> None:
        """Progress is stored in steps, and the stream may be catching up until the next is overdue."""
        while self._breaks and gained_s >= SHORTEST_S:
            at_s, lost_s, _ = self._breaks.pop()
            if (left_s := lost_s - gained_s) >= SHORTEST_S:
                unsure_s = self._duration_s - at_s + left_s + took_s + SHORTEST_S
                self._breaks.append(Break(at_s, round(left_s, 2), round(unsure_s, 2)))
            gained_s -= lost_s
