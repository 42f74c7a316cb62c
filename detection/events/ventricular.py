"""Ventricular fibrillation and wide tachycardia. The network says where, and the waveform says which."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from detection.ecg import Floats
from detection.events.firm_beats import complex_of
from detection.events.grading import Stretch
from detection.events.limits import FIBRILLATION_S, MIN_WIDE_BEATS, TACHYCARDIA_BPM, VERY_FAST_BPM
from detection.events.measures import (
    NARROW_S,
    complex_width_s,
    likeness,
    median_complex,
    period_of,
    purity_of,
)
from detection.events.scanning import FRAME_S, EventScan, waveform
from detection.events.ventricular_runs import counted_run
from detection.findings import EventKind, Urgency
from detection.numerics import spans
from detection.numerics.ranks import median

# The network's probability: a stretch goes on while it is over the first, and must somewhere pass the second.
POSSIBLE, LIKELY = 0.25, 0.4
# An urgent one must average the first for `FIBRILLATION_S`, or the second if its `purity_of` is the third.
SURE, PLAUSIBLE, MIN_PURITY = 0.7, 0.45, 0.7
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
# Usual beats of the same shape clear a stretch from this near, and make it less than urgent from this far.
NEAR_S, FAR_S = 20, 900
MAX_USUAL_BPM = 110
MIN_USUAL_BEATS = 5
MIN_SAME_SHAPE = 0.92


class Piece(NamedTuple):
    start_s: float
    end_s: float
    rate_bpm: float
    is_fibrillation: bool
    # Narrow beats march through it, so it is a narrow tachycardia, or an artefact laid over the beats.
    has_narrow_beats: bool
    purity: float


def ventricular_stretches(scan: EventScan) -> Iterator[Stretch]:
    """Two of them may overlap, where a run was followed along its beats."""
    for start_s, end_s in _suspects(scan).tolist():
        find = _run if end_s - start_s < FIBRILLATION_S else _sustained
        for stretch in find(scan, start_s, end_s):
            yield from _unless_bundle_branch_block(scan, stretch)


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
    runs = [run] if (run := counted_run(scan, start_s, end_s)) else []
    is_covered = run is not None and run.end_s - run.start_s > 0.6 * (end_s - start_s)
    if is_covered or end_s - start_s < 1 or _sureness(scan, start_s, end_s) < SURE:
        return runs
    # Flutter and torsades have few beats to count.
    return _wide(scan, [_piece(scan, start_s, end_s)]) or runs


def _sustained(scan: EventScan, start_s: float, end_s: float) -> list[Stretch]:
    edges_s = np.linspace(start_s, end_s, int((end_s - start_s) / PIECE_S) + 1).tolist()
    pieces = [_piece(scan, *edges) for edges in pairwise(edges_s)]
    if sum(piece.has_narrow_beats for piece in pieces) < len(pieces) / 3:
        found = _named(scan, pieces)
        last = found[-1] if found and found[-1].kind is EventKind.WIDE_TACHYCARDIA else None
        onward = counted_run(scan, max(start_s, end_s - PIECE_S), end_s) if last else None
        if last and onward and onward.end_s > end_s + 1:
            found.append(replace(onward, at_most=last.at_most))
        return found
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
    if (sureness := _sureness(scan, start_s, end_s)) < _needed_sureness(scan, pieces):
        has_beats = not any(piece.is_fibrillation for piece in pieces)
        if sureness > (0.5 if has_beats else SURE) and (wide := _wide(scan, pieces, Urgency.SOON)):
            return wide
        return [Stretch(EventKind.UNEXPLAINED, start_s, end_s)]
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


def _needed_sureness(scan: EventScan, pieces: list[Piece]) -> float:
    """More where noise is the likelier cause, and less for a long wave that keeps to one narrow band."""
    start_s, end_s = pieces[0].start_s, pieces[-1].end_s
    if len(pieces) >= 2 and median(np.array([piece.purity for piece in pieces])) > MIN_PURITY:
        return PLAUSIBLE
    sides = (scan.frames_in(start_s - PIECE_S, start_s), scan.frames_in(end_s, end_s + PIECE_S))
    is_amid_noise = len(pieces) < 3 and all(median(scan.frames.noise[side]) > 0.5 for side in sides)
    # Fibrillation has no clear beats. Frequent ectopic ones under movement can look like it.
    clear_count = np.count_nonzero(scan.beats.sureness[scan.beats_in(start_s, end_s)] > MIN_CLEAR_BEAT)
    has_beats_amid_disorder = any(x.is_fibrillation for x in pieces) and clear_count > (end_s - start_s) / 2
    return CERTAIN if is_amid_noise or has_beats_amid_disorder else SURE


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
    if _has_conducted_beats(scan, edges_s[0], edges_s[-1]):
        at_most = Urgency.SOON
    return [Stretch(EventKind.WIDE_TACHYCARDIA, edges_s[0], edges_s[-1], beats_s, at_most)]


def _has_conducted_beats(scan: EventScan, start_s: float, end_s: float) -> bool:
    """Whether the network is sure of the beats, and takes most of them for supraventricular ones."""
    inside = scan.beats_in(start_s, end_s)
    return bool(median(scan.beats.sureness[inside]) > 0.8 and median(scan.beats.ventricular[inside]) < 0.5)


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
    return Piece(
        start_s,
        end_s,
        rate_bpm,
        bool(is_disordered or rate_bpm >= FLUTTER_BPM),
        bool(is_narrow),
        0.0 if has_beats else purity_of(samples),
    )


def _is_as_uneven_as_af(scan: EventScan, start_s: float, end_s: float) -> bool:
    inside = scan.beats_in(start_s, end_s)
    intervals_s = np.diff(scan.beats.times_s[inside])
    if len(intervals_s) < 8 or median(scan.beats.sureness[inside]) < MIN_CLEAR_BEAT:
        return False
    return bool(median(np.abs(np.diff(intervals_s))) > AF_LIKE_UNEVENNESS * median(intervals_s))


def _unless_bundle_branch_block(scan: EventScan, stretch: Stretch) -> list[Stretch]:
    """Wide beats that have the shape of the nearest slower ones are conducted, however fast they come."""
    if stretch.beats_s is None:
        return [stretch]
    near = scan.beats_in(stretch.start_s - FAR_S, stretch.end_s + FAR_S)
    numbers, times_s = np.arange(near.start, near.stop), scan.beats.times_s[near]
    away_s = np.maximum(stretch.start_s - times_s, times_s - stretch.end_s)
    slower_s = max(1.2 * float(median(np.diff(stretch.beats_s))), 60 / MAX_USUAL_BPM)
    is_usual = (
        (away_s > 0) & (np.diff(times_s, prepend=np.inf) > slower_s) & (scan.beats.ventricular[near] < 0.5)
    )
    own = numbers[away_s < 0]
    if np.count_nonzero(is_usual) < MIN_USUAL_BEATS or not len(own):
        return [stretch]
    nearest = np.argsort(away_s[is_usual])[: 4 * MIN_USUAL_BEATS]
    if (
        likeness(complex_of(scan, own[len(own) // 4 :]), complex_of(scan, numbers[is_usual][nearest]))
        < MIN_SAME_SHAPE
    ):
        return [stretch]
    return (
        []
        if away_s[is_usual][nearest[MIN_USUAL_BEATS - 1]] < NEAR_S
        else [replace(stretch, at_most=Urgency.SOON)]
    )
