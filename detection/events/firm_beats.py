"""Which of the event network's beats to believe.

The network sees each few seconds at their own scale, so in a long standstill it takes P waves for beats.
They give themselves away by being suddenly tiny, blunt, and unlike the beats before them.
"""

from dataclasses import replace

import numpy as np

from detection.ecg import Bools, Floats, Ints
from detection.events.measures import NARROW_S, complex_width_s, likeness, median_complex
from detection.events.scanning import FRAME_S, EventScan, Singles, waveform
from detection.ranks import median

# The network's probability.
SURE_BEAT = 0.65
CONTEXT_BEATS, MIN_CONTEXT_BEATS = 8, 3
# Of the height of the beats before: peaks that fall under the second are dwarfs until one passes the third.
# Those over the first are too tall to be called P waves with confidence.
SURELY_DWARF, MAX_DWARF, RECOVERED = 0.22, 0.3, 0.4
MIN_SAME_SHAPE = 0.93
# Enough for a clear median.
MEASURED_S = 30


def with_firm_beats(scan: EventScan) -> tuple[EventScan, Floats]:
    """The scan without peaks in noise or P waves; and the stretches in which those may yet be real beats."""
    noise = scan.frames.noise.take((scan.beats.times_s / FRAME_S).astype(np.int64), mode="clip")
    scan = replace(scan, beats=scan.beats.chosen(noise < scan.beats.sureness))
    order = np.arange(len(scan.beats.times_s))
    is_dwarf, in_doubt = _dwarfs(scan, order)
    # A recording can begin in a standstill, which only the beats after it can show.
    is_opening, opening_in_doubt = _dwarfs(scan, order[::-1], only_to_the_end=True)
    firm = scan.beats.chosen(~(is_dwarf | is_opening))
    return replace(scan, beats=firm), np.reshape(sorted(opening_in_doubt + in_doubt), (-1, 2))


def usual_height(heights: Singles) -> float:
    """Below the median, since every second beat may be a tall ectopic one."""
    return float(np.sort(heights)[len(heights) // 3])


def _dwarfs(
    scan: EventScan, order: Ints, *, only_to_the_end: bool = False
) -> tuple[Bools, list[list[float]]]:
    heights, is_dwarf = scan.beats.heights[order], np.zeros(len(order), np.bool_)
    in_doubt, done = [], MIN_CONTEXT_BEATS
    context = np.empty(0, np.int64)
    for first in (np.flatnonzero(heights[1:] < MAX_DWARF * heights[:-1]) + 1).tolist():
        if first < done:
            continue
        # Between two runs of P waves there may be a single escape beat.
        since = done if is_dwarf[order[done - 1]] else 0
        context = np.append(
            context[: len(context) * bool(since)], order[max(first - CONTEXT_BEATS, since) : first]
        )[-CONTEXT_BEATS:]
        usual = usual_height(scan.beats.heights[context])
        if heights[first] >= MAX_DWARF * usual or median(scan.beats.sureness[context]) < SURE_BEAT:
            continue
        is_tall = heights[first:] > RECOVERED * usual
        stop = first + int(is_tall.argmax() if is_tall.any() else len(is_tall))
        if only_to_the_end and stop < len(order):
            continue
        small = order[first:stop]
        if not _are_real_beats(scan, small, context):
            is_dwarf[small], done = True, stop
            if median(scan.beats.heights[small]) > SURELY_DWARF * usual:
                in_doubt.append(sorted(scan.beats.times_s[small[[0, -1]]].tolist()))
    return is_dwarf, in_doubt


def _are_real_beats(scan: EventScan, small: Ints, context: Ints) -> bool:
    """As when a lead's signal fades, or normal beats follow a run of tall ventricular ones."""
    if median(scan.beats.sureness[small]) < SURE_BEAT:
        return False
    own, usual = _complex_of(scan, small), _complex_of(scan, context[::-1])
    if complex_width_s(own) < NARROW_S:
        return True
    return likeness(own * np.ptp(usual) / (np.ptp(own) + 1e-300), usual) > MIN_SAME_SHAPE


def _complex_of(scan: EventScan, beats: Ints) -> Floats:
    """The median of the first of them, and of those near it."""
    times_s = scan.beats.times_s[beats]
    times_s = times_s[np.abs(times_s - times_s[0]) < MEASURED_S]
    from_s = max(times_s.min() - 0.5, 0)
    return median_complex(waveform(scan.trace, from_s, times_s.max() + 0.5), times_s - from_s)
