"""Which of the event network's beats to believe.

The network sees each few seconds at their own scale, so in a long standstill it takes P waves for beats.
They give themselves away by being suddenly tiny, blunt, and unlike the beats before them.
"""

from dataclasses import replace

import numpy as np

from detection.beats.sliding import median_of_three
from detection.ecg import Bools, Floats, Ints
from detection.events.measures import NARROW_S, complex_width_s, likeness, median_complex
from detection.events.scanning import FRAME_S, LARGEST_MV, EventScan, Singles, waveform
from detection.numerics import spans
from detection.numerics.ranks import median
from detection.quality.signal_check import MIN_BODY

# The network's probability.
SURE_BEAT = 0.65
CONTEXT_BEATS, MIN_CONTEXT_BEATS = 8, 3
# Of the height of the beats before: peaks that fall under the second are dwarfs until one passes the third.
# Those over the first are too tall to be called P waves with confidence.
SURELY_DWARF, MAX_DWARF, RECOVERED = 0.22, 0.3, 0.4
# Of the same height: no real beat is under the first, and a peak over the second may be one.
MIN_REAL, MAX_HIDDEN = 0.06, 0.6
QUIET_WAITS_S, LONE_REACH_S = (1.1, 15), 1.6
MIN_SAME_SHAPE = 0.93
CLICK_REACH_S = 0.08
# Enough for a clear median.
MEASURED_S = 30


def with_firm_beats(scan: EventScan) -> tuple[EventScan, Floats]:
    """The scan without peaks in noise or P waves; and the stretches in which those may yet be real beats."""
    scan = _with_quiet_waits_readable(_with_lone_beats_sure(scan))
    noise = scan.frames.noise.take(scan.beat_frames, mode="clip")
    scan = replace(scan, beats=scan.beats.chosen(noise < scan.beats.sureness))
    order = np.arange(len(scan.beats.times_s))
    is_dwarf, in_doubt = _dwarfs(scan, order)
    # A recording can begin in a standstill, which only the beats after it can show.
    is_opening, opening_in_doubt = _dwarfs(scan, order[::-1], only_to_the_end=True)
    firm = scan.beats.chosen(~(is_dwarf | is_opening))
    return replace(scan, beats=firm), np.reshape(sorted(opening_in_doubt + in_doubt), (-1, 2))


def are_clicks(scan: EventScan, at_s: float) -> bool:
    """Whether the beats around that moment are glitches of one sample, which the filters round into beats."""
    next_beat, rate_hz = int(np.searchsorted(scan.beats.times_s, at_s)), scan.trace.rate_hz
    bodies = []
    for beat_s in scan.beats.times_s[max(next_beat - 3, 0) : next_beat + 3].tolist():
        row = scan.trace.ecg(
            round((beat_s - CLICK_REACH_S) * rate_hz), round((beat_s + CLICK_REACH_S) * rate_hz)
        ).samples_mv
        if len(row := row[np.abs(row) < LARGEST_MV]) > 3:
            bodies.append(np.ptp(median_of_three(row[None])) / (np.ptp(row) + 1e-300))
    return bool(median(np.array(bodies)) < MIN_BODY)


def is_quiet_after(scan: EventScan, beat: int) -> bool:
    """Whether no beat like those around can lie hidden between that one and the next."""
    between = scan.frames_between(*scan.beats.times_s[beat : beat + 2])
    limit = MAX_HIDDEN * median(scan.beats.heights[max(beat - 3, 0) : beat + 5])
    return not np.any(scan.frames.is_lost[between] | (scan.frames.peak[between] > limit))


def _with_lone_beats_sure(scan: EventScan) -> EventScan:
    """The network has seen few escape beats, and doubts one that stands alone on a quiet line."""
    beats, peaks = scan.beats, scan.frames.peak
    sureness, waits_s = beats.sureness.copy(), np.diff(beats.times_s, prepend=-np.inf, append=np.inf)
    is_alone = np.minimum(waits_s[:-1], waits_s[1:]) > QUIET_WAITS_S[0]
    for at in np.flatnonzero(is_alone & (sureness <= SURE_BEAT)).tolist():
        at_s = beats.times_s[at]
        sides = (
            scan.frames_between(at_s - LONE_REACH_S, at_s),
            scan.frames_between(at_s, at_s + LONE_REACH_S),
        )
        is_live = not any(scan.frames.is_lost[side].any() for side in sides)
        if is_live and max(peaks[side].max(initial=0) for side in sides) < SURELY_DWARF * beats.heights[at]:
            sureness[at] = SURE_BEAT + 0.05
    return replace(scan, beats=beats._replace(sureness=sureness))


def _with_quiet_waits_readable(scan: EventScan) -> EventScan:
    """At a very slow rate the network sees the line between two beats enlarged, and calls it noise."""
    sure = scan.beats.chosen(scan.beats.sureness > SURE_BEAT)
    noise, waits_s = scan.frames.noise.copy(), np.diff(sure.times_s)
    is_noisy = spans.covered_s(scan.unreadable, sure.times_s[:-1] - FRAME_S, sure.times_s[1:] + FRAME_S) > 0
    for at in np.flatnonzero(is_noisy & (waits_s > QUIET_WAITS_S[0]) & (waits_s < QUIET_WAITS_S[1])).tolist():
        first_s, next_s = sure.times_s[at : at + 2]
        between, height = scan.frames_between(first_s, next_s), sure.heights[at : at + 2].min()
        if (
            max(scan.frames.peak[between].max(initial=0), scan.frames.fuzz[between].max(initial=0))
            < MAX_DWARF * height
        ):
            noise[scan.frames_in(first_s - FRAME_S, next_s + FRAME_S)] = 0
    return replace(scan, frames=scan.frames._replace(noise=noise))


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
    heights = scan.beats.heights
    if median(scan.beats.sureness[small]) < SURE_BEAT or median(heights[small]) < MIN_REAL * usual_height(
        heights[context]
    ):
        return False
    own, usual = complex_of(scan, small), complex_of(scan, context[::-1])
    if complex_width_s(own) < NARROW_S:
        return True
    return likeness(own * np.ptp(usual) / (np.ptp(own) + 1e-300), usual) > MIN_SAME_SHAPE


def complex_of(scan: EventScan, beats: Ints) -> Floats:
    """The median of the first of them, and of those near it."""
    times_s = scan.beats.times_s[beats]
    times_s = times_s[np.abs(times_s - times_s[0]) < MEASURED_S]
    from_s = max(times_s.min() - 0.5, 0)
    return median_complex(waveform(scan.trace, from_s, times_s.max() + 0.5), times_s - from_s)
