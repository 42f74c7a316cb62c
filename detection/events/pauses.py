"""Stretches without a beat, and whether the heart stopped or the electrodes let go.

A standstill keeps the recording's own faint noise. Lost contact is frozen, missing or humming, or begins
with a swing of the baseline. What is neither is unexplained.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from detection.ecg import Bools, Floats
from detection.episodes import spans
from detection.events.grading import Stretch
from detection.events.limits import PAUSE_S
from detection.events.scanning import FRAME_S, EventScan
from detection.findings import EventKind
from detection.ranks import median
from detection.runs import true_runs

CONTEXT_BEATS = 8
CONTEXT_S = 10
# Of the beats' height. P waves go on through a heart block; anything taller may be a beat, or hide one.
MAX_QUIET = 0.4
# When peaks shrink this much at a stroke, they may be P waves that the network took for beats.
MAX_DWARF, RECOVERED = 0.2, 0.3
# After a beat, its own T wave.
T_WAVE_S = 0.6
QRS_REACH_S = 0.25
# Of the beats' height, and of the fuzz and the wander that the recording had among its beats.
MAX_SWING, MAX_FUZZ_RISE = 1.5, 1.5
# With no beat anywhere to compare with, in mV.
FAINT_MV = 0.06


class Usual(NamedTuple):
    """The recording beside a silence."""

    height: float
    fuzz: float
    baseline: float
    wander: float


def without_dwarfs(scan: EventScan) -> tuple[EventScan, Floats]:
    """The scan without beats that are suddenly tiny, and the stretches of those."""
    times_s, heights = scan.beats.times_s, scan.beats.heights
    is_dwarf, done = np.zeros(len(heights), np.bool_), 0
    for first in np.flatnonzero(heights[1:] < MAX_DWARF * heights[:-1]) + 1:
        before = slice(max(first - CONTEXT_BEATS, 0), first)
        if first < max(done, 3) or heights[first] >= MAX_DWARF * (
            usual := np.sort(heights[before])[(first - before.start) // 3]
        ):
            continue
        is_tall = heights[first:] > RECOVERED * usual
        done = first + int(is_tall.argmax() if is_tall.any() else len(is_tall))
        is_dwarf[first:done] = True
    firsts, stops = true_runs(is_dwarf)
    dwarfs = np.column_stack([times_s[firsts], times_s[stops - 1]])
    return replace(scan, beats=scan.beats.chosen(~is_dwarf)) if len(dwarfs) else scan, dwarfs


def silent_stretches(scan: EventScan, ventricular: Floats, dwarfs: Floats) -> Iterator[Stretch]:
    """`ventricular` holds the stretches of ventricular rhythm, in which no beat need be found."""
    times_s, duration_s = scan.beats.times_s, scan.trace.duration_s
    active = spans.merged(np.column_stack([times_s, times_s]), ventricular)
    waits = np.concatenate([[0], active.ravel(), [duration_s]]).reshape(-1, 2)
    for start_s, end_s in waits[waits[:, 1] - waits[:, 0] > PAUSE_S].tolist():
        for stretch in _within_wait(scan, start_s, end_s):
            is_dwarfed = (
                spans.covered_s(dwarfs, np.array(stretch.start_s), np.array(stretch.end_s)) > PAUSE_S / 2
            )
            yield replace(stretch, kind=EventKind.UNEXPLAINED) if is_dwarfed else stretch


def is_quiet_between(scan: EventScan, start_s: float, end_s: float, height: float) -> bool:
    """Whether no beat of about that height can lie hidden between two beats."""
    between = scan.frames_in(start_s + T_WAVE_S, end_s - QRS_REACH_S - FRAME_S / 2)
    return not np.any(scan.frames.is_lost[between] | (scan.frames.peak[between] > 1.5 * MAX_QUIET * height))


def _within_wait(scan: EventScan, start_s: float, end_s: float) -> Iterator[Stretch]:
    has_start, has_end = start_s > 0, end_s < scan.trace.duration_s
    wait = scan.frames_in(start_s + T_WAVE_S * has_start, end_s - (QRS_REACH_S + FRAME_S / 2) * has_end)
    before = _usual(scan, start_s - CONTEXT_S, start_s + 0.01) if has_start else None
    after = _usual(scan, end_s - 0.01, end_s + CONTEXT_S) if has_end else None
    if (usual := before or after) is None:
        is_faint = (scan.frames.peak[wait] < FAINT_MV) & (scan.frames.fuzz[wait] < FAINT_MV / 2)
        is_faint &= ~scan.frames.is_lost[wait] & scan.trace.gain_known
        if not (has_start or has_end) and is_faint.mean() > 0.75:
            yield Stretch(EventKind.UNEXPLAINED, start_s, end_s)
        return
    is_quiet = _is_quiet(scan, wait, usual)
    for first, stop in zip(*true_runs(is_quiet), strict=True):
        follows_beat, meets_beat = has_start and first == 0, has_end and stop == len(is_quiet)
        from_s = start_s if first == 0 else (wait.start + first) * FRAME_S
        to_s = end_s if stop == len(is_quiet) else (wait.start + stop) * FRAME_S
        if to_s - from_s <= PAUSE_S:
            continue
        baseline = scan.frames.baseline[wait][first:stop]
        if follows_beat and before and not _swings(baseline[:5], before):
            yield Stretch(EventKind.PAUSE, from_s, to_s)
        elif meets_beat and after and not _swings(baseline[-5:], after):
            yield Stretch(EventKind.PAUSE if from_s == 0 else EventKind.UNEXPLAINED, from_s, to_s)


def _usual(scan: EventScan, start_s: float, end_s: float) -> Usual | None:
    """None unless it holds readable beats or a ventricular rhythm."""
    frames, near = scan.frames, scan.frames_in(start_s, end_s)
    heights = scan.beats.heights[scan.beats_in(start_s, end_s)]
    is_ventricular = frames.ventricular[near] > 0.5
    if not len(heights):
        heights = frames.peak[near][is_ventricular]
    is_readable = (frames.noise[near] < 0.5) & ~frames.is_lost[near]
    if not len(heights) or np.count_nonzero(is_readable) <= len(is_readable) / 2:
        return None
    baseline = frames.baseline[near][is_readable]
    return Usual(
        float(np.sort(heights)[len(heights) // 3]),
        float(median(frames.fuzz[near][is_readable])),
        float(median(baseline)),
        float(np.ptp(baseline)),
    )


def _is_quiet(scan: EventScan, wait: slice, usual: Usual) -> Bools:
    frames = scan.frames
    is_live = ~frames.is_lost[wait] & (
        frames.fuzz[wait] < max(MAX_FUZZ_RISE * usual.fuzz, 0.03 * usual.height)
    )
    return np.asarray(is_live & (frames.peak[wait] < MAX_QUIET * usual.height))


def _swings(baseline: Floats, usual: Usual) -> bool:
    return bool(np.abs(baseline - usual.baseline).max() > MAX_SWING * usual.height + usual.wander)
