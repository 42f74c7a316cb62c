"""A long analysis's timeline, stored so that any window of it reads quickly.

One row holds the outline, which is all that a view of hours or days needs. The beats have a row an hour.
"""

import zlib
from dataclasses import dataclass

import numpy as np

from afweb.recordings.models import Analysis, TimelinePart
from detection.ecg import Bools, Floats
from detection.findings import Timeline
from detection.numerics import spans

# All part of the stored format. A part's first byte names its layout, and no layout is ever retired.
COLUMNS_OF_INTEGERS = 1
OUTLINE = -1
PART_S = 3600
SLOT_S = 30


@dataclass(frozen=True, eq=False)
class Outline:
    af_runs: Floats
    unreadable: Floats
    episode_scores: Floats
    # For each half minute: how many known intervals end in it, and their total length.
    slot_intervals: Floats
    slot_known_s: Floats


@dataclass(frozen=True, eq=False)
class Beats:
    times_s: Floats
    # Since the beat before. NaN where unreadable time may hide one.
    intervals_s: Floats
    # As in `Timeline`. A strip's beats do not say, nor do parts with only two columns.
    is_odd: Bools | None = None


def parts_for(timeline: Timeline) -> list[TimelinePart]:
    """Yet to be given their analysis."""
    beats_ms = np.rint(timeline.beats_s * 1000)
    is_known = np.zeros(len(beats_ms), np.bool_)
    is_known[1:] = spans.covered_s(timeline.unreadable, timeline.beats_s[:-1], timeline.beats_s[1:]) < 1e-6
    slots = (beats_ms // (SLOT_S * 1000)).astype(np.int64)
    intervals_ms = np.diff(beats_ms, prepend=0) * is_known
    outline = _pack(
        timeline.af_runs.ravel() * 1000,
        timeline.unreadable.ravel() * 1000,
        np.array(timeline.episode_scores) * 1000,
        np.bincount(slots, is_known).astype(np.float64),
        np.bincount(slots, intervals_ms).astype(np.float64),
    )
    parts = [TimelinePart(number=OUTLINE, data=outline)]
    numbers, firsts = np.unique(beats_ms // (PART_S * 1000), return_index=True)
    for number, first, stop in zip(numbers, firsts, [*firsts[1:], len(beats_ms)], strict=False):
        steps_ms = np.diff(beats_ms[first:stop], prepend=number * PART_S * 1000)
        # An interval is nearly always the step to its beat, so the difference takes no room.
        data = _pack(
            steps_ms, intervals_ms[first:stop] - steps_ms, timeline.is_odd[first:stop].astype(np.float64)
        )
        parts.append(TimelinePart(number=int(number), data=data))
    return parts


def outline(analysis: Analysis) -> Outline | None:
    """None for a strip, and for an analysis from before timelines were kept."""
    part = analysis.timeline_parts.filter(number=OUTLINE).first()
    if part is None:
        return None
    runs_ms, unreadable_ms, scores, counts, known_ms = _unpack(bytes(part.data))
    return Outline(
        runs_ms.reshape(-1, 2) / 1000,
        unreadable_ms.reshape(-1, 2) / 1000,
        scores / 1000,
        counts,
        known_ms / 1000,
    )


def beats(analysis: Analysis, from_s: float, to_s: float) -> Beats:
    parts = analysis.timeline_parts.filter(number__range=(max(from_s, 0) // PART_S, to_s // PART_S))
    columns = [np.empty((3, 0))]
    for number, data in parts.order_by("number").values_list("number", "data"):
        steps_ms, excess_ms, *shapes = _unpack(bytes(data))
        is_odd = shapes[0] if shapes else np.full(len(steps_ms), np.nan)
        times_ms = number * PART_S * 1000 + np.cumsum(steps_ms)
        columns.append(np.array([times_ms / 1000, (steps_ms + excess_ms) / 1000, is_odd]))
    times_s, intervals_s, is_odd = np.concatenate(columns, axis=1)
    wanted = (times_s >= from_s) & (times_s <= to_s)
    known_s = np.where(intervals_s > 0, intervals_s, np.nan)
    return Beats(times_s[wanted], known_s[wanted], None if np.isnan(is_odd).any() else is_odd[wanted] > 0)


def _pack(*columns: Floats) -> bytes:
    """The number of columns, their lengths, then each in turn, with like bytes side by side."""
    values = np.rint(np.concatenate([[len(columns)], [len(each) for each in columns], *columns])).astype(
        "<i8"
    )
    return bytes([COLUMNS_OF_INTEGERS]) + zlib.compress(values.view(np.uint8).reshape(-1, 8).T.tobytes())


def _unpack(data: bytes) -> list[Floats]:
    if data[0] != COLUMNS_OF_INTEGERS:
        raise ValueError(f"A timeline is in layout {data[0]}, from a newer version of afweb.")
    values = np.frombuffer(
        np.frombuffer(zlib.decompress(data[1:]), np.uint8).reshape(8, -1).T.tobytes(), "<i8"
    )
    lengths, rest = np.split(values[1:], [values[0]])
    return np.split(rest.astype(np.float64), np.cumsum(lengths)[:-1])
