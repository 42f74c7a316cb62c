"""Runs of ventricular beats, counted beat by beat.

The network is surest where a run begins. After a few seconds of one shape at a moderate rate it comes to
take that shape for the usual one, so a run is followed by the shape of its beats.
"""

import numpy as np

from detection.beats.windows import around
from detection.ecg import Bools, Floats
from detection.events.grading import Stretch
from detection.events.inputs import RATE_HZ
from detection.events.limits import MIN_WIDE_BEATS, TACHYCARDIA_BPM
from detection.events.scanning import FRAME_S, EventScan, waveform
from detection.features.shapes import centred
from detection.findings import EventKind
from detection.numerics.ranks import median, median_row
from detection.numerics.runs import true_runs

REACH_S = 45
# In samples, before and after a beat.
BEAT_SHAPE = (10, 24)
# The network's probability that a beat is ventricular: to start from, and to count within a run.
SEED, MEMBER = 0.5, 0.25
# A beat is of the run if it lies this much nearer to the run's shape than to the usual one.
MAX_DISTANCE_RATIO = 0.7
MIN_USUAL_BEATS = 4
MAX_INTERVAL_S = 0.7


def counted_run(scan: EventScan, start_s: float, end_s: float) -> Stretch | None:
    """The longest at 100 bpm or more that begins or goes on within that stretch."""
    near = scan.beats_in(start_s - REACH_S, end_s + REACH_S)
    times_s, chances = scan.beats.times_s[near], scan.beats.ventricular[near]
    is_inside = (times_s > start_s - FRAME_S) & (times_s < end_s + FRAME_S)
    in_rhythm = scan.frames.ventricular.take((times_s / FRAME_S).astype(np.int64), mode="clip")
    chances = np.where(is_inside, np.maximum(chances, in_rhythm), chances)
    if not (is_seed := is_inside & (chances > SEED)).any():
        return None
    is_member = (is_inside & (chances > MEMBER)) | _is_like_seeds(scan, near, is_seed)
    firsts, lasts = true_runs(is_member[:-1] & is_member[1:] & (np.diff(times_s) < MAX_INTERVAL_S))
    runs = [
        times_s[first : last + 1]
        for first, last in zip(firsts, lasts, strict=True)
        if is_seed[first : last + 1].any()
    ]
    fast = [run for run in runs if len(run) >= MIN_WIDE_BEATS and _is_fast(np.diff(run))]
    if not fast:
        return None
    beats_s = max(fast, key=len)
    return Stretch(EventKind.WIDE_TACHYCARDIA, beats_s[0] - 0.1, beats_s[-1] + 0.2, beats_s)


def _is_fast(intervals_s: Floats) -> bool:
    """Over any four beats of it, since a run may warm up."""
    count = min(len(intervals_s), 3)
    return bool(np.convolve(intervals_s, np.ones(count) / count, "valid").min() <= 60 / TACHYCARDIA_BPM)


def _is_like_seeds(scan: EventScan, near: slice, is_seed: Bools) -> Bools:
    times_s, chances = scan.beats.times_s[near], scan.beats.ventricular[near]
    from_s = max(times_s[0] - 0.5, 0)
    places = np.rint((times_s - from_s) * RATE_HZ).astype(np.int64)
    rows = centred(around(waveform(scan.trace, from_s, times_s[-1] + 0.5), places, *BEAT_SHAPE))
    is_usual = (chances < MEMBER) & (times_s < times_s[is_seed][0])
    is_usual = is_usual if np.count_nonzero(is_usual) >= MIN_USUAL_BEATS else chances < MEMBER
    if np.count_nonzero(is_usual) < MIN_USUAL_BEATS:
        return is_seed
    to_seeds, to_usual = (
        np.linalg.norm(rows - median_row(rows[which]), axis=1) for which in (is_seed, is_usual)
    )
    is_distinct = median(to_usual[is_seed]) > 2 * median(to_usual[is_usual])
    return np.asarray(is_distinct & (to_seeds < MAX_DISTANCE_RATIO * to_usual))
