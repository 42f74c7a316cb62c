"""Fast rhythms of narrow beats: any that begins abruptly, and any very fast one but that of exercise."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detection.ecg import Bools, Floats
from detection.events.grading import Stretch, sliding_rates
from detection.events.limits import MIN_NARROW_BEATS, TACHYCARDIA_BPM, VERY_FAST_BPM
from detection.events.scanning import EventScan
from detection.findings import EventKind
from detection.numerics import spans
from detection.numerics.ranks import median
from detection.numerics.runs import true_runs

# Of the intervals before it: each interval of an abrupt run is shorter than this.
ABRUPT = 0.8
BEFORE_BEATS = 3
VERY_FAST_FOR_S = 5
# Exercise is followed out to this rate, over unreadable stretches up to so long, in groups of so many beats.
EXERCISE_FROM_BPM, MAX_UNSEEN_S, GROUP_BEATS = 130, 300, 8
# The most that sinus rhythm changes from one group to the next, and in each second that is not seen.
MAX_GRADUAL_STEP, MAX_GRADUAL_PER_S = 0.1, 0.01
MAX_SINUS_UNEVENNESS = 0.06
MAX_SINUS_BPM = 220


def narrow_stretches(scan: EventScan, ventricular: Floats) -> Iterator[Stretch]:
    times_s = scan.beats.times_s
    if np.count_nonzero(np.diff(times_s) < 60 / TACHYCARDIA_BPM) < MIN_NARROW_BEATS - 1:
        return
    intervals_s = np.where(
        spans.covered_s(ventricular, times_s[:-1], times_s[1:]) > 0, np.nan, scan.intervals_s
    )
    is_narrow = scan.beats.ventricular < 0.5
    very_fast = _very_fast(times_s, intervals_s)
    if len(very_fast):
        groups = _groups(times_s, intervals_s)
        very_fast = very_fast[[not _is_exercise(groups, start_s, end_s) for start_s, end_s in very_fast]]
    for start_s, end_s in spans.merged(_abrupt(times_s, intervals_s, is_narrow), very_fast).tolist():
        yield Stretch(
            EventKind.NARROW_TACHYCARDIA, start_s, end_s, times_s[scan.beats_in(start_s, end_s + 1e-6)]
        )


def _abrupt(times_s: Floats, intervals_s: Floats, is_narrow: Bools) -> Floats:
    count = MIN_NARROW_BEATS
    if len(intervals_s) < BEFORE_BEATS + count:
        return spans.NONE
    # Each row is the intervals before a run, and then those that end in its first beats.
    rows = sliding_window_view(np.where(is_narrow[1:], intervals_s, np.nan), BEFORE_BEATS + count)
    usual_s, slowest_s = rows[:, :BEFORE_BEATS].min(axis=1), rows[:, BEFORE_BEATS:].max(axis=1)
    runs, done = [], 0
    for row in np.flatnonzero((slowest_s < ABRUPT * usual_s) & (slowest_s <= 60 / TACHYCARDIA_BPM)).tolist():
        if (first := row + BEFORE_BEATS) < done:
            continue
        limit_s, done = min((ABRUPT + 0.05) * usual_s[row], 60 / TACHYCARDIA_BPM), first + count
        while done < len(intervals_s) and intervals_s[done] <= limit_s:
            done += 1
        runs.append([times_s[first + 1], times_s[done]])
    return np.reshape(runs, (-1, 2))


def _very_fast(times_s: Floats, intervals_s: Floats) -> Floats:
    # A missed beat may lie within one, but no slow stretch.
    runs = zip(*true_runs(intervals_s < 2.2 * 60 / VERY_FAST_BPM), strict=True)
    found = []
    for first, last in runs:
        if last - first >= VERY_FAST_FOR_S * VERY_FAST_BPM / 60:
            windows, rates_bpm = sliding_rates(times_s[first : last + 1], VERY_FAST_FOR_S)
            for start_s, end_s in spans.merged(windows[rates_bpm > VERY_FAST_BPM]):
                start, end = np.searchsorted(times_s, [start_s, end_s])
                quick = start + np.flatnonzero(intervals_s[start:end] < 1.15 * 60 / VERY_FAST_BPM)
                found.append([times_s[quick[0]], times_s[quick[-1] + 1]])
    return np.reshape(found, (-1, 2))


def _groups(times_s: Floats, intervals_s: Floats) -> Floats:
    """A row for each group of known intervals: its time, its rate in bpm, and how uneven it is."""
    places = np.flatnonzero(~np.isnan(intervals_s))
    known = places[: len(places) // GROUP_BEATS * GROUP_BEATS].reshape(-1, GROUP_BEATS)
    usual_s = np.median(intervals_s[known], axis=1)
    unevenness = np.median(np.abs(np.diff(intervals_s[known])), axis=1) / usual_s
    return np.column_stack([times_s[known[:, GROUP_BEATS // 2]], 60 / usual_s, unevenness])


def _is_exercise(groups: Floats, start_s: float, end_s: float) -> bool:
    """Whether it is regular, and was seen to build or to fade gradually, and did neither abruptly."""
    first, stop = np.searchsorted(groups[:, 0], [start_s, end_s])
    own = groups[first:stop]
    if not len(own) or median(own[:, 2]) > MAX_SINUS_UNEVENNESS or own[:, 1].max() > MAX_SINUS_BPM:
        return False
    middle = (first + stop) // 2
    sides = (_is_gradual(groups[middle::-1]), _is_gradual(groups[middle:]))
    return True in sides and False not in sides


def _is_gradual(outwards: Floats) -> bool | None:
    """From the middle of a fast stretch to a slower rate. None if the recording does not show that."""
    slower = np.flatnonzero(outwards[:, 1] < EXERCISE_FROM_BPM)
    path = outwards[: slower[0] + 2] if len(slower) else outwards
    apart_s = np.abs(np.diff(path[:, 0]))
    unseen_s = np.maximum(apart_s - GROUP_BEATS * 60 / path[1:, 1], 0)
    if np.any(np.abs(np.diff(np.log(path[:, 1]))) > MAX_GRADUAL_STEP + MAX_GRADUAL_PER_S * unseen_s):
        return False
    # A step can hide where the rate was not seen, but the slope on the way to it still tells of exercise.
    seen_slope = np.abs(np.diff(path[:, 1])[unseen_s < 1].sum())
    return True if seen_slope > 15 and apart_s.max() < MAX_UNSEEN_S else None
