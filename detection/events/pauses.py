"""Stretches without a beat, and whether the heart stopped or the electrodes let go.

A standstill keeps the recording's own faint noise. Lost contact is frozen, missing or humming, or begins
with a swing of the baseline. What is neither is unexplained.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from detection.ecg import Bools, Floats
from detection.events.firm_beats import SURE_BEAT, usual_height
from detection.events.grading import Stretch
from detection.events.limits import PAUSE_S, WHOLE_STRIP_SHARE
from detection.events.scanning import FRAME_S, EventScan
from detection.findings import EventKind
from detection.numerics import spans
from detection.numerics.ranks import median
from detection.numerics.runs import true_runs

CONTEXT_S = 10
# Of the beats' height. P waves go on through a heart block; anything taller may be a beat, or hide one.
MAX_QUIET = 0.4
# Of the same, in a usual moment of the silence. In any more noise, beats that had shrunk would be lost.
MAX_STILL = 0.2
# Within so long around the edge of a silence, the baseline may move by so much of the beats' height.
SWING_S, MAX_SWING, MAX_OPENING_STEP = 2.6, 0.9, 0.25
MAX_TWITCH_S = 1.0
# Of the fuzz among the beats. Muscles go slack in a standstill, but before any beat the doubt is greater.
MIN_FUZZ, MIN_OPENING_FUZZ = 0.06, 0.2
# Of the fuzz among the beats, and of their height.
MAX_FUZZ_RISE, HARMLESS_FUZZ = 1.5, 0.03
# With no beat anywhere to compare with, in mV.
FAINT_MV = 0.15


class Usual(NamedTuple):
    """The recording beside a silence."""

    height: float
    fuzz: float
    # How far its baseline moves in the time that a swing takes.
    wander: float


def silent_stretches(scan: EventScan, ventricular: Floats, in_doubt: Floats) -> Iterator[Stretch]:
    """`ventricular` holds the stretches of ventricular rhythm, in which no beat need be found."""
    times_s, duration_s = scan.beats.times_s, scan.trace.duration_s
    if np.diff(times_s, prepend=0, append=duration_s).max() <= PAUSE_S:
        return
    if not len(ventricular) and _is_faint_all_along(scan):
        yield Stretch(EventKind.UNEXPLAINED, 0, duration_s)
        return
    active = spans.merged(np.column_stack([times_s, times_s]), ventricular)
    waits = spans.between(active, duration_s)
    for start_s, end_s in waits[waits[:, 1] - waits[:, 0] > PAUSE_S].tolist():
        for stretch in list(_within_wait(scan, start_s, end_s)) or _unexplained(scan, start_s, end_s):
            doubtful_s = spans.covered_s(in_doubt, np.array(stretch.start_s), np.array(stretch.end_s))
            yield replace(stretch, kind=EventKind.UNEXPLAINED) if doubtful_s > PAUSE_S / 2 else stretch


def _within_wait(scan: EventScan, start_s: float, end_s: float) -> Iterator[Stretch]:
    has_start, has_end = start_s > 0, end_s < scan.trace.duration_s
    wait = scan.frames_between(start_s if has_start else -math.inf, end_s if has_end else math.inf)
    before = _usual(scan, start_s - CONTEXT_S, start_s + 0.01) if has_start else None
    after = _usual(scan, end_s - 0.01, end_s + CONTEXT_S) if has_end else None
    if (usual := before or after) is None:
        return
    # An electrode that lets go with a swing comes back with one. A patient who falls makes only the first.
    starts_calmly = has_start and not _swings(scan, start_s - 1, usual, MAX_SWING)
    ends_calmly = has_end and not _swings(
        scan, end_s - SWING_S + 1, after or usual, MAX_SWING if has_start else MAX_OPENING_STEP
    )
    if not (starts_calmly or ends_calmly):
        return
    is_quiet = _is_quiet(scan, wait, usual)
    for first, stop in zip(*true_runs(is_quiet), strict=True):
        from_s = start_s if first == 0 else (wait.start + first) * FRAME_S
        to_s = end_s if stop == len(is_quiet) else (wait.start + stop) * FRAME_S
        has_own_noise = (
            median(scan.frames.fuzz[wait][first:stop])
            > (MIN_FUZZ if has_start else MIN_OPENING_FUZZ) * usual.fuzz
        )
        # A recording often opens before the electrodes touch.
        if to_s - from_s <= PAUSE_S or not (has_start or (has_own_noise and to_s == end_s)):
            continue
        follows_beat = first == 0 and starts_calmly and before is not None
        is_still = median(scan.frames.peak[wait][first:stop]) < MAX_STILL * usual.height
        is_pause = is_still and ((follows_beat and has_own_noise) or from_s == 0)
        yield Stretch(EventKind.PAUSE if is_pause else EventKind.UNEXPLAINED, from_s, to_s)


def _usual(scan: EventScan, start_s: float, end_s: float) -> Usual | None:
    """None unless it holds readable beats or a ventricular rhythm."""
    frames, near = scan.frames, scan.frames_in(start_s, end_s)
    beats, is_ventricular = scan.beats_in(start_s, end_s), frames.ventricular[near] > 0.5
    is_readable = (frames.noise[near] < 0.5) & ~frames.is_lost[near]
    if np.count_nonzero(is_ventricular) > len(is_ventricular) / 3:
        heights = frames.peak[near][is_ventricular]
    elif median(scan.beats.sureness[beats]) > SURE_BEAT and np.count_nonzero(is_readable) >= 2:
        heights = scan.beats.heights[beats]
    else:
        return None
    baseline, lag = frames.baseline[near], round(SWING_S / FRAME_S / 2)
    wander = median(np.abs(baseline[lag:] - baseline[:-lag])) if len(baseline) > lag else 0
    return Usual(
        usual_height(heights), float(median(frames.fuzz[near][is_readable | is_ventricular])), float(wander)
    )


def _is_quiet(scan: EventScan, wait: slice, usual: Usual) -> Bools:
    frames = scan.frames
    max_fuzz = max(MAX_FUZZ_RISE * usual.fuzz, HARMLESS_FUZZ * usual.height)
    is_live = ~frames.is_lost[wait] & (frames.fuzz[wait] < max_fuzz)
    is_quiet = is_live & (frames.peak[wait] < MAX_QUIET * usual.height)
    # A twitch or a lost packet does not end a standstill. Were it a beat, the rate would still be dangerous.
    firsts, stops = true_runs(is_quiet)
    lengths_s, baseline = (stops - firsts) * FRAME_S, frames.baseline[wait]
    for number, (left, right) in enumerate(zip(stops[:-1], firsts[1:], strict=True)):
        sides_s = lengths_s[number : number + 2]
        is_between_silences = sides_s.max() > PAUSE_S and (
            sides_s.min() > 2 or frames.is_lost[wait][left:right].any()
        )
        is_level = abs(baseline[right] - baseline[left - 1]) < MAX_QUIET * usual.height + usual.wander
        is_quiet[left:right] = (right - left) * FRAME_S < MAX_TWITCH_S and is_between_silences and is_level
    return np.asarray(is_quiet)


def _is_faint_all_along(scan: EventScan) -> bool:
    """A live line without beats: a standstill, or a sensor that nobody is touching."""
    frames = scan.frames
    is_faint = (frames.peak < FAINT_MV) & (frames.fuzz < FAINT_MV / 4) & ~frames.is_lost
    sure_count = np.count_nonzero((scan.beats.sureness > SURE_BEAT) & (scan.beats.heights > FAINT_MV))
    return bool(
        scan.trace.gain_known
        and sure_count < 2
        and np.count_nonzero(scan.beats.sureness > SURE_BEAT) < scan.trace.duration_s / 2
        and is_faint.mean() > WHOLE_STRIP_SHARE
        and np.ptp(frames.baseline) < 5 * FAINT_MV
    )


def _unexplained(scan: EventScan, start_s: float, end_s: float) -> list[Stretch]:
    """Where something goes on in a wait that the network takes neither for beats nor for noise."""
    unknown = spans.outside(np.array([[start_s, end_s]]), scan.unreadable)
    return [
        Stretch(EventKind.UNEXPLAINED, *each) for each in unknown.tolist() if each[1] - each[0] > 2 * PAUSE_S
    ]


def _swings(scan: EventScan, from_s: float, usual: Usual, max_share: float) -> bool:
    baseline = scan.frames.baseline[scan.frames_in(from_s, from_s + SWING_S)]
    jump = np.abs(np.diff(baseline)).max(initial=0)
    return bool(
        max(np.ptp(baseline) - 2 * usual.wander, 1.5 * (jump - usual.wander)) > max_share * usual.height
    )
