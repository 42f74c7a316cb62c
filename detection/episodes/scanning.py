"""The cheap pass over a whole recording: its beats, and the time that cannot be read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from detection.beats.resampling import RATE_HZ
from detection.beats.vote import detect_beats_quickly
from detection.ecg import MIN_DURATION_S, Bools, Ecg, Floats
from detection.features.shapes import clutter, is_usual_beat
from detection.numerics import spans
from detection.numerics.runs import in_long_runs, true_runs
from detection.quality.signal_check import find_problem
from detection.quality.silences import PAUSE_S, is_firm_beat
from detection.strip import Strip, prepare_strip
from detection.trace import Trace

WINDOW_S = 30
# Much of the cost is the same for any length, so plain signal is read this many windows at a time.
WINDOWS_AT_ONCE = 3
MAX_PLAIN_CLUTTER = 0.6
# Lets filters and thresholds settle, so that a beat is found alike from either side of a seam.
MARGIN_S = 1.5
SAME_BEAT_S = 0.2
# With things between the beats as tall as the beats, several intervals running, none can be trusted.
MAX_CLUTTER = 0.9
MIN_CLUTTERED_RUN = 4
# As within a strip, no beat is taken this close to a gap.
GAP_MARGIN_S = 0.1
# Any faster, the quick detector loses the closest beats of AF.
MAX_QUICK_BPM = 140


@dataclass(frozen=True, eq=False)
class Scan:
    duration_s: float
    beats_s: Floats
    # Unlike its neighbours in shape: ventricular, or no beat at all.
    is_odd: Bools
    unreadable: Floats

    @cached_property
    def intervals_s(self) -> Floats:
        """From each beat to the next. NaN where unreadable time may hide one."""
        is_broken = spans.covered_s(self.unreadable, self.beats_s[:-1], self.beats_s[1:]) > 0
        return np.where(is_broken, np.nan, np.diff(self.beats_s))

    @property
    def readable_s(self) -> float:
        return max(self.duration_s - spans.total_s(self.unreadable), 0)

    def without(self, more_unreadable: Floats) -> "Scan":
        return replace(self, unreadable=spans.merged(self.unreadable, more_unreadable))

    def with_pauses(self, pauses: Floats) -> "Scan":
        """A pause is readable, and what the detectors found in it are P waves or noise."""
        inner = pauses + np.array([SAME_BEAT_S, -SAME_BEAT_S])
        is_beat = ~spans.holds(inner, self.beats_s)
        unreadable = spans.outside(self.unreadable, pauses)
        return Scan(self.duration_s, self.beats_s[is_beat], self.is_odd[is_beat], unreadable)


class _Part(NamedTuple):
    beats_s: Floats
    is_odd: Bools
    unreadable: Floats
    # Beats all along, with little between them: there is no room for noise that the signal check overlooked.
    is_plain: bool = False


def scan(trace: Trace, on_progress: Callable[[float], None]) -> Scan:
    edges_s = [*range(0, max(round(trace.duration_s / WINDOW_S), 1) * WINDOW_S, WINDOW_S), trace.duration_s]
    parts: list[_Part] = []
    for first in range(0, len(edges_s) - 1, WINDOWS_AT_ONCE):
        group_s = edges_s[first : first + WINDOWS_AT_ONCE + 1]
        on_progress(group_s[0] / trace.duration_s)
        together = _read(trace, group_s[0], group_s[-1]) if parts and parts[-1].is_plain else None
        if together and together.is_plain:
            parts.append(together)
        else:
            parts += [part for window_s in pairwise(group_s) for part in _window(trace, *window_s)]
    beats_s, is_odd, unreadable = map(np.concatenate, list(zip(*parts, strict=True))[:3])
    is_new = np.diff(beats_s, prepend=-np.inf) > SAME_BEAT_S
    return Scan(trace.duration_s, beats_s[is_new], is_odd[is_new], spans.merged(unreadable))


def _window(trace: Trace, start_s: float, end_s: float) -> list[_Part]:
    if whole := _read(trace, start_s, end_s):
        return [whole]
    # One burst of noise need not cost the whole window.
    middle_s, parts = (start_s + end_s) / 2, []
    for half in ((start_s, middle_s), (middle_s, end_s)):
        parts += [part] if (part := _read(trace, *half)) else _beside_gaps(trace, *half)
    return parts


def _beside_gaps(trace: Trace, start_s: float, end_s: float) -> list[_Part]:
    """A gap fails a whole window, so what lies beside it is read with the signal on its other side."""
    first = max(round((start_s - MIN_DURATION_S) * trace.rate_hz), 0)
    is_held = ~np.isnan(trace.ecg(first, round((end_s + MIN_DURATION_S) * trace.rate_hz)).samples_mv)
    if is_held.all():
        return [_lost(start_s, end_s)]
    held = (first + np.column_stack(true_runs(is_held))) / trace.rate_hz
    parts, done_s = [], start_s
    for seen in held[np.diff(held)[:, 0] >= MIN_DURATION_S]:
        from_s, to_s = max(seen[0] + GAP_MARGIN_S, start_s), min(seen[1] - GAP_MARGIN_S, end_s)
        if from_s < to_s and (part := _read(trace, from_s, to_s, tuple(seen))):
            parts += [_lost(done_s, from_s), part]
            done_s = to_s
    return [*parts, _lost(done_s, end_s)]


def _read(trace: Trace, start_s: float, end_s: float, seen: tuple[float, ...] = ()) -> _Part | None:
    from_s, to_s = seen or (start_s - MARGIN_S, end_s + MARGIN_S)
    first = max(round(from_s * trace.rate_hz), 0)
    ecg, offset_s = trace.ecg(first, round(to_s * trace.rate_hz)), first / trace.rate_hz
    if np.isnan(ecg.samples_mv).all() or find_problem(strip := _with_beats(ecg)):
        return None
    beats_s = offset_s + strip.beats / RATE_HZ
    dropouts = offset_s + np.column_stack(true_runs(~strip.bands.readable)) / RATE_HZ
    noise = spans.of_intervals(in_long_runs(clutter(strip) > MAX_CLUTTER, MIN_CLUTTERED_RUN), beats_s)
    unreadable = np.clip(np.concatenate([dropouts, noise]), start_s, end_s)
    # Neighbours overlap slightly, so a beat on the seam is found twice rather than never.
    own = (beats_s >= start_s - SAME_BEAT_S / 2) & (beats_s < end_s + SAME_BEAT_S / 2)
    is_odd, is_firm = ~is_usual_beat(strip), is_firm_beat(strip)
    unreadable = unreadable[unreadable[:, 1] > unreadable[:, 0]]
    longest_wait_s = np.diff(beats_s[own & is_firm], prepend=start_s, append=end_s).max()
    is_quiet = not in_long_runs(clutter(strip) > MAX_PLAIN_CLUTTER, MIN_CLUTTERED_RUN).any()
    is_plain = bool(is_quiet and not len(unreadable) and longest_wait_s < PAUSE_S)
    return _Part(beats_s[own], is_odd[own], unreadable, is_plain)


def _with_beats(ecg: Ecg) -> Strip:
    strip = prepare_strip(ecg, detect_beats_quickly)
    return prepare_strip(ecg) if (strip.heart_rate_bpm or 0) > MAX_QUICK_BPM else strip


def _lost(start_s: float, end_s: float) -> _Part:
    unreadable = np.array([[start_s, end_s]]) if end_s > start_s else spans.NONE
    return _Part(np.empty(0), np.empty(0, np.bool_), unreadable)
