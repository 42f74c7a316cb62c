"""Ventricular fibrillation and wide tachycardia. The network says where, and the waveform says which."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from detection.ecg import Floats
from detection.episodes import spans
from detection.events.grading import Stretch
from detection.events.limits import FIBRILLATION_S, MIN_WIDE_BEATS, TACHYCARDIA_BPM, VERY_FAST_BPM
from detection.events.measures import NARROW_S, complex_width_s, likeness, median_complex, period_of
from detection.events.scanning import FRAME_S, EventScan, waveform
from detection.findings import EventKind, Urgency
from detection.ranks import median

# The network's probability: a stretch goes on while it is over the first, and must somewhere pass the second.
POSSIBLE, LIKELY = 0.25, 0.5
# An urgent one must average this for `FIBRILLATION_S`.
SURE = 0.7
# In some leads a ventricular rhythm looks narrow, so over this the network is believed whatever the width.
CERTAIN = 0.9
# A break this short, with no usual beats in it, does not end the rhythm.
MAX_BREAK_S = 3.0
PIECE_S = 4.0
# The correlation of one cycle with the next, under which there is no order in the wave.
MIN_REPETITION = 0.5
FLUTTER_BPM = 250
MIN_SURE_BEAT, MIN_CLEAR_BEAT = 0.6, 0.7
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
    # Narrow beats march through it, so it is a narrow tachycardia, or an artefact laid over the beats.
    has_narrow_beats: bool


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
    beats_s = scan.beats.times_s[inside]
    is_in_run = scan.frames.ventricular.take((beats_s / FRAME_S).astype(np.int64), mode="clip") > POSSIBLE
    beats_s = beats_s[scan.beats.ventricular[inside] > np.where(is_in_run, 0.25, 0.5)]
    if len(beats_s) >= MIN_WIDE_BEATS and median(np.diff(beats_s)) <= 60 / TACHYCARDIA_BPM:
        return [Stretch(EventKind.WIDE_TACHYCARDIA, beats_s[0] - 0.1, beats_s[-1] + 0.2, beats_s)]
    # Flutter and torsades have no beats to count.
    if end_s - start_s < 1 or _sureness(scan, start_s, end_s) < SURE:
        return []
    return _wide(scan, [_piece(scan, start_s, end_s)])


def _sustained(scan: EventScan, start_s: float, end_s: float) -> list[Stretch]:
    edges_s = np.linspace(start_s, end_s, int((end_s - start_s) / PIECE_S) + 1).tolist()
    pieces = [_piece(scan, *edges) for edges in pairwise(edges_s)]
    if sum(piece.has_narrow_beats for piece in pieces) < len(pieces) / 3:
        return _named(scan, pieces)
    groups = (
        list(group) for is_narrow, group in groupby(pieces, lambda x: x.has_narrow_beats) if not is_narrow
    )
    return [
        each
        for group in groups
        if _sureness(scan, group[0].start_s, group[-1].end_s) > CERTAIN
        for each in _named(scan, group)
    ]


def _named(scan: EventScan, pieces: list[Piece]) -> list[Stretch]:
    start_s, end_s = pieces[0].start_s, pieces[-1].end_s
    if (sureness := _sureness(scan, start_s, end_s)) < SURE:
        has_beats = not any(piece.is_fibrillation for piece in pieces)
        is_likely = sureness > LIKELY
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
    """The best few seconds' mean probability, less that of noise."""
    inside = scan.frames_in(start_s, end_s)
    chances = scan.frames.ventricular[inside] - scan.frames.noise[inside] / 2
    count = min(round(FIBRILLATION_S / FRAME_S), len(chances))
    return float(np.convolve(chances, np.ones(count) / count, "valid").max())


def _piece(scan: EventScan, start_s: float, end_s: float) -> Piece:
    samples = waveform(scan.trace, start_s, end_s)
    period_s, repetition = period_of(samples)
    inside = scan.beats_in(start_s, end_s)
    beats_s = scan.beats.times_s[inside][scan.beats.sureness[inside] > MIN_SURE_BEAT]
    has_beats = (
        len(beats_s) >= 4
        and median(scan.beats.sureness[inside]) > MIN_CLEAR_BEAT
        and np.diff(beats_s, prepend=start_s, append=end_s).max() < 1.7 * median(np.diff(beats_s))
    )
    rate_bpm = 60 / float(np.diff(beats_s).mean() if has_beats else period_s)
    is_disordered = repetition < MIN_REPETITION and not has_beats and rate_bpm > VERY_FAST_BPM
    is_narrow = (
        has_beats
        and _sureness(scan, start_s, end_s) < CERTAIN
        and complex_width_s(median_complex(samples, beats_s - start_s)) < NARROW_S
    )
    return Piece(start_s, end_s, rate_bpm, bool(is_disordered or rate_bpm >= FLUTTER_BPM), bool(is_narrow))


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
            from_s = max(near_s[0] - 0.5, 0)
            samples = waveform(scan.trace, from_s, near_s[-1] + 0.5)
            fast, usual = (median_complex(samples, near_s[which] - from_s) for which in (is_inside, is_usual))
            return likeness(fast, usual) > MIN_SAME_SHAPE
    return False
