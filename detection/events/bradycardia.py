"""Very slow rhythms, among intervals in which no beat can have been missed."""

from collections.abc import Iterator

import numpy as np

from detection.ecg import Floats
from detection.events.firm_beats import is_quiet_after
from detection.events.grading import Stretch, sliding_rates
from detection.events.limits import SLOW_BEATS_IN_A_STRIP, SLOW_IN_A_LONG_RECORDING_S, VERY_SLOW_BPM, Setting
from detection.events.scanning import EventScan
from detection.findings import EventKind
from detection.numerics import spans
from detection.numerics.ranks import median
from detection.numerics.runs import true_runs

SLOW_INTERVAL_S = 60 / VERY_SLOW_BPM


def slow_stretches(scan: EventScan, setting: Setting, pauses: Floats) -> Iterator[Stretch]:
    times_s = scan.beats.times_s
    waits_s = np.diff(times_s)
    if not np.any(waits_s > SLOW_INTERVAL_S):
        return
    is_trusted = ~np.isnan(scan.intervals_s)
    for at in np.flatnonzero(waits_s > SLOW_INTERVAL_S).tolist():
        is_trusted[at] &= is_quiet_after(scan, at)
    is_trusted |= spans.covered_s(pauses, times_s[:-1], times_s[1:]) > 0.9 * waits_s
    for first, last in zip(*true_runs(is_trusted), strict=True):
        for start_s, end_s in spans.merged(_slow_windows(times_s[first : last + 1], setting)).tolist():
            beats_s = _trimmed(times_s[scan.beats_in(start_s, end_s + 1e-6)])
            # One long pause is no slow rhythm, though it lowers the mean.
            if len(beats_s) >= 3 and median(np.diff(beats_s)) > 0.8 * SLOW_INTERVAL_S:
                yield Stretch(EventKind.BRADYCARDIA, beats_s[0], beats_s[-1], beats_s)


def _slow_windows(beats_s: Floats, setting: Setting) -> Floats:
    if setting is Setting.LONG:
        windows, rates_bpm = sliding_rates(beats_s, SLOW_IN_A_LONG_RECORDING_S)
        return np.asarray(windows[rates_bpm < VERY_SLOW_BPM])
    intervals = min(SLOW_BEATS_IN_A_STRIP - 1, len(beats_s))
    windows = np.column_stack([beats_s[:-intervals], beats_s[intervals:]])
    return np.asarray(windows[np.diff(windows)[:, 0] > intervals * SLOW_INTERVAL_S])


def _trimmed(beats_s: Floats) -> Floats:
    """Without the quicker beats that a window took in at its ends."""
    slow = np.flatnonzero(np.diff(beats_s) > 0.8 * SLOW_INTERVAL_S)
    return beats_s[slow[0] : slow[-1] + 2]
