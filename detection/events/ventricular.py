"""Ventricular fibrillation and wide tachycardia. The network says where, and the waveform says which."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from detection.beats.windows import around
from detection.ecg import Floats
from detection.episodes import spans
from detection.events.grading import Stretch
from detection.events.inputs import RATE_HZ
from detection.events.limits import FIBRILLATION_S, MIN_WIDE_BEATS, TACHYCARDIA_BPM, VERY_FAST_BPM
from detection.events.scanning import FRAME_S, EventScan, waveform
from detection.features.shapes import correlations
from detection.findings import EventKind, Urgency
from detection.ranks import median, median_row

# The network's probability: a stretch goes on while it is over the first, and must somewhere pass the second.
POSSIBLE, LIKELY = 0.25, 0.5
# An urgent one must average this for `FIBRILLATION_S`.
SURE = 0.7
# A break this short, with no usual beats in it, does not end the rhythm.
MAX_BREAK_S = 3.0
PIECE_S = 4.0
PERIOD_RANGE_S = (0.13, 0.75)
# The correlation of one cycle with the next, under which there is no order in the wave.
MIN_REPETITION = 0.5
FLUTTER_BPM = 250
MIN_SURE_BEAT = 0.6
# The usual step from one interval to the next, as a share of their length.
AF_LIKE_UNEVENNESS = 0.12
USUAL_SHAPE_REACH_S = 20
MIN_USUAL_BEATS = 5
MIN_SAME_SHAPE = 0.92


class Piece(NamedTuple):
    start_s: float
    end_s: float
    rate_bpm: float
    is_fibrillation: bool


def ventricular_stretches(scan: EventScan) -> Iterator[Stretch]:
    for start_s, end_s in _suspects(scan).tolist():
        found = (
            _run(scan, start_s, end_s)
            if end_s - start_s < FIBRILLATION_S
            else _sustained(scan, start_s, end_s)
        )
        yield from (each for each in found if not _is_bundle_branch_block(scan, each))


def _suspects(scan: EventScan) -> Floats:
    chances = scan.frames.ventricular
    if chances.max() <= LIKELY:
        return spans.NONE
    possible = scan.spans_of((chances > POSSIBLE) & ~scan.frames.is_lost)
    likely = possible[spans.covered_s(scan.spans_of(chances > LIKELY), *possible.T) > 0]
    breaks = np.column_stack([likely[:-1, 1], likely[1:, 0]])
    usual_s = scan.beats.times_s[(scan.beats.ventricular < 0.5) & (scan.beats.sureness > MIN_SURE_BEAT)]
    usual_counts = np.diff(np.searchsorted(usual_s, breaks))[:, 0]
    longer_s = np.maximum(np.diff(likely)[:-1, 0], np.diff(likely)[1:, 0])
    is_brief = np.diff(breaks)[:, 0] <= np.minimum(MAX_BREAK_S, longer_s / 2)
    return spans.merged(likely, breaks[is_brief & (usual_counts < 2)])


def _run(scan: EventScan, start_s: float, end_s: float) -> list[Stretch]:
    """A few seconds, which are counted beat by beat."""
    inside = scan.beats_in(start_s - FRAME_S, end_s + FRAME_S)
    beats_s = scan.beats.times_s[inside][scan.beats.ventricular[inside] > 0.5]
    if len(beats_s) >= MIN_WIDE_BEATS and median(np.diff(beats_s)) <= 60 / TACHYCARDIA_BPM:
        return [Stretch(EventKind.WIDE_TACHYCARDIA, beats_s[0] - 0.1, beats_s[-1] + 0.2, beats_s)]
    # Flutter and torsades have no beats to count.
    if end_s - start_s < 1 or _sureness(scan, start_s, end_s) < LIKELY:
        return []
    return _wide(scan, [_piece(scan, start_s, end_s)])


def _sustained(scan: EventScan, start_s: float, end_s: float) -> list[Stretch]:
    edges_s = np.linspace(start_s, end_s, int((end_s - start_s) / PIECE_S) + 1).tolist()
    pieces = [_piece(scan, *edges) for edges in pairwise(edges_s)]
    if _sureness(scan, start_s, end_s) < SURE:
        has_beats = not any(piece.is_fibrillation for piece in pieces)
        is_likely = _sureness(scan, start_s, end_s) > LIKELY
        return (
            _wide(scan, pieces, Urgency.SOON)
            if has_beats and is_likely
            else [Stretch(EventKind.UNEXPLAINED, start_s, end_s)]
        )
    disordered = np.flatnonzero([piece.is_fibrillation for piece in pieces])
    # One odd piece in a long tachycardia is more likely a change of its shape, or noise.
    if not len(disordered) or (len(disordered) < 3 and len(pieces) > 3 * len(disordered)):
        return _wide(scan, pieces)
    first, stop = disordered[0], disordered[-1] + 1
    before, after = (each if len(each) > 1 else [] for each in (pieces[:first], pieces[stop:]))
    from_s, to_s = before[-1].end_s if before else start_s, after[0].start_s if after else end_s
    return [
        *_wide(scan, before),
        Stretch(EventKind.VENTRICULAR_FIBRILLATION, from_s, to_s),
        *_wide(scan, after),
    ]


def _wide(scan: EventScan, pieces: list[Piece], at_most: Urgency = Urgency.URGENT) -> list[Stretch]:
    """Its beats are laid out from each piece's rate, since the network may miss those of a smooth wave."""
    if not pieces:
        return []
    edges_s = [pieces[0].start_s, *(piece.end_s for piece in pieces)]
    cycles = np.cumsum([0, *(piece.rate_bpm / 60 * (piece.end_s - piece.start_s) for piece in pieces)])
    beats_s = np.interp(np.arange(0.5, cycles[-1]), cycles, edges_s)
    if len(beats_s) < MIN_WIDE_BEATS or max(piece.rate_bpm for piece in pieces) < TACHYCARDIA_BPM:
        return []
    if median(np.diff(beats_s)) > 60 / VERY_FAST_BPM and _is_as_uneven_as_af(scan, edges_s[0], edges_s[-1]):
        at_most = Urgency.SOON
    return [Stretch(EventKind.WIDE_TACHYCARDIA, edges_s[0], edges_s[-1], beats_s, at_most)]


def _sureness(scan: EventScan, start_s: float, end_s: float) -> float:
    chances = scan.frames.ventricular[scan.frames_in(start_s, end_s)]
    count = min(round(FIBRILLATION_S / FRAME_S), len(chances))
    return float(np.convolve(chances, np.ones(count) / count, "valid").max())


def _piece(scan: EventScan, start_s: float, end_s: float) -> Piece:
    period_s, repetition = _period(waveform(scan.trace, start_s, end_s))
    inside = scan.beats_in(start_s, end_s)
    beats_s = scan.beats.times_s[inside][scan.beats.sureness[inside] > MIN_SURE_BEAT]
    has_beats = (
        len(beats_s) >= 4
        and median(scan.beats.sureness[inside]) > 0.7
        and np.diff(beats_s, prepend=start_s, append=end_s).max() < 1.7 * median(np.diff(beats_s))
    )
    rate_bpm = 60 / float(np.diff(beats_s).mean() if has_beats else period_s)
    is_disordered = repetition < MIN_REPETITION and not has_beats and rate_bpm > VERY_FAST_BPM
    return Piece(start_s, end_s, rate_bpm, bool(is_disordered or rate_bpm >= FLUTTER_BPM))


def _period(samples: Floats) -> tuple[float, float]:
    """The shortest lag at which the wave repeats nearly as well as at any, and how well that is."""
    # Slopes, so that what is left of the baseline's wander has no say.
    slopes = samples[6:] - samples[:-6]
    spectrum = fft.rfft(slopes - slopes.mean(), 2 * len(slopes))
    likeness = fft.irfft(spectrum.real**2 + spectrum.imag**2)[
        : min(len(slopes) // 2, round(PERIOD_RANGE_S[1] * RATE_HZ))
    ]
    likeness = likeness / (likeness[0] + 1e-300) / (1 - np.arange(len(likeness)) / len(slopes))
    lags, _ = signal.find_peaks(likeness)
    if not len(lags := lags[lags >= PERIOD_RANGE_S[0] * RATE_HZ]):
        return PERIOD_RANGE_S[1], 0.0
    lag = lags[np.argmax(likeness[lags] >= likeness[lags].max() - 0.25)]
    before, top, after = likeness[lag - 1 : lag + 2]
    return float(lag + (after - before) / (2 * (2 * top - before - after) + 1e-12)) / RATE_HZ, float(top)


def _is_as_uneven_as_af(scan: EventScan, start_s: float, end_s: float) -> bool:
    inside = scan.beats_in(start_s, end_s)
    intervals_s = np.diff(scan.beats.times_s[inside])
    if len(intervals_s) < 8 or median(scan.beats.sureness[inside]) < MIN_SURE_BEAT:
        return False
    return bool(median(np.abs(np.diff(intervals_s))) > AF_LIKE_UNEVENNESS * median(intervals_s))


def _is_bundle_branch_block(scan: EventScan, stretch: Stretch) -> bool:
    """Whether its beats have the shape that the slower beats on either side of it have."""
    if stretch.beats_s is None:
        return False
    period_s, times_s = float(median(np.diff(stretch.beats_s))), scan.beats.times_s
    for edge_s in (stretch.start_s, stretch.end_s):
        near = scan.beats_in(edge_s - USUAL_SHAPE_REACH_S, edge_s + USUAL_SHAPE_REACH_S)
        near_s = times_s[near]
        is_inside = (near_s > stretch.start_s) & (near_s < stretch.end_s)
        is_slower = np.diff(near_s, prepend=np.inf) > max(1.2 * period_s, 60 / 110)
        is_usual = ~is_inside & is_slower & (scan.beats.ventricular[near] < 0.5)
        if np.count_nonzero(is_usual) >= MIN_USUAL_BEATS and is_inside.any():
            return _likeness(scan, near_s[is_inside], near_s[is_usual]) > MIN_SAME_SHAPE
    return False


def _likeness(scan: EventScan, fast_s: Floats, usual_s: Floats) -> float:
    """Of the slopes of the two median complexes, at the best of a few shifts. 0 if their sizes differ."""
    from_s = max(min(fast_s[0], usual_s[0]) - 0.5, 0)
    slopes = np.gradient(waveform(scan.trace, from_s, max(fast_s[-1], usual_s[-1]) + 0.5))
    fast, usual = (
        median_row(around(slopes, np.rint((each - from_s) * RATE_HZ).astype(np.int64), reach, reach))
        for each, reach in ((fast_s, 14), (usual_s, 10))
    )
    shifted = np.lib.stride_tricks.sliding_window_view(fast, len(usual))
    is_same_size = 2 / 3 < np.ptp(fast) / (np.ptp(usual) + 1e-300) < 3 / 2
    return float(correlations(shifted, usual).max()) * bool(is_same_size)
