"""One pass of the event network over a whole recording, before any signal check and whatever it holds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from detection.beats.dropouts import bridged
from detection.beats.windows import around
from detection.ecg import Bools, Floats, Ints
from detection.events import inputs
from detection.numerics import spans
from detection.numerics.runs import in_long_runs, true_runs
from detection.trace import Trace

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

FRAME_S = inputs.STRIDE / inputs.RATE_HZ
BLOCK_FRAMES = 400
# As far as the network sees to either side.
MARGIN_FRAMES = 20
MIN_BEAT = 0.4
MIN_SPACING_STEPS = 5
SAME_BEAT_S = 0.1
T_WAVE_S, QRS_REACH_S = 0.6, 0.25
# A shorter gap, such as one lost packet, cannot swallow a beat.
MIN_GAP_S = 0.08
# Half the width of a QRS complex, in samples.
SHARP_REACH = 4
# Where so many samples repeat the one before, the converter is coarse, and a still baseline is no fault.
COARSE_SHARE = 0.6
HUM_FRAMES, MIN_PEAK_OVER_FUZZ, MIN_PEAK_OF_TALLEST = 13, 0.25, 0.001
# No ECG comes near this, and sums of larger values could overflow.
LARGEST_MV = 1e15

Singles = NDArray[np.float32]


class Frames(NamedTuple):
    """A value for each `FRAME_S` of the recording. Heights are in its own units."""

    ventricular: Singles
    noise: Singles
    # The tallest thing as sharp as a QRS complex.
    peak: Singles
    baseline: Singles
    # The mean change from sample to sample, which hum and hiss raise.
    fuzz: Singles
    # Missing or frozen.
    is_lost: Bools


class Beats(NamedTuple):
    times_s: Floats
    # Two probabilities, and the beat's `peak`.
    sureness: Singles
    ventricular: Singles
    heights: Singles

    def chosen(self, which: Bools) -> "Beats":
        return Beats(self.times_s[which], self.sureness[which], self.ventricular[which], self.heights[which])


@dataclass(frozen=True, eq=False)
class EventScan:
    trace: Trace
    frames: Frames
    beats: Beats

    def frames_in(self, start_s: float, end_s: float) -> slice:
        """Those whose middles lie within it."""
        return slice(max(round(start_s / FRAME_S), 0), max(round(end_s / FRAME_S), 0))

    def frames_between(self, first_beat_s: float, next_beat_s: float) -> slice:
        """After one beat's T wave, and before the next one's complex."""
        return self.frames_in(
            max(first_beat_s + T_WAVE_S, 0),
            min(next_beat_s - QRS_REACH_S - FRAME_S / 2, self.trace.duration_s),
        )

    def beats_in(self, start_s: float, end_s: float) -> slice:
        return slice(*np.searchsorted(self.beats.times_s, [start_s, end_s]).tolist())

    def spans_of(self, is_chosen: Bools) -> Floats:
        """One for each run of chosen frames."""
        return np.asarray(np.minimum(np.column_stack(true_runs(is_chosen)) * FRAME_S, self.trace.duration_s))

    @property
    def beat_frames(self) -> Ints:
        return (self.beats.times_s / FRAME_S).astype(np.int64)

    @property
    def is_unreadable(self) -> Bools:
        return self.frames.is_lost | (self.frames.noise > 0.5)

    @cached_property
    def unreadable(self) -> Floats:
        return self.spans_of(self.is_unreadable)

    @cached_property
    def intervals_s(self) -> Floats:
        """From each beat to the next. NaN where noise or a gap may hide one."""
        times_s = self.beats.times_s
        return np.where(
            spans.covered_s(self.unreadable, times_s[:-1], times_s[1:]) > 0, np.nan, np.diff(times_s)
        )


def scan_for_events(
    trace: Trace, network: "InferenceSession", on_progress: Callable[[float], None]
) -> EventScan:
    frame_count, blocks = math.ceil(trace.duration_s / FRAME_S), []
    for first in range(0, frame_count, BLOCK_FRAMES):
        on_progress(first / frame_count)
        blocks.append(
            _block(trace, network, range(first, min(first + BLOCK_FRAMES, frame_count)), frame_count)
        )
    if len(blocks) == 1:
        return EventScan(trace, *blocks[0])
    frames, beats = (list(map(np.concatenate, zip(*part, strict=True))) for part in zip(*blocks, strict=True))
    # A beat on a seam is found twice rather than never.
    is_new = np.diff(beats[0], prepend=-np.inf) > SAME_BEAT_S
    return EventScan(trace, Frames(*frames), Beats(*beats).chosen(is_new))


def waveform(trace: Trace, start_s: float, end_s: float) -> Floats:
    """That stretch as the network saw it, but for the scale."""
    times_s = np.arange(start_s, end_s, 1 / inputs.RATE_HZ)
    return inputs.without_baseline(_read(trace, times_s)[0])


def _read(trace: Trace, times_s: Floats) -> tuple[Floats, Floats, Bools]:
    """At those times; then at the recording's own rate with its gaps bridged, and where they were."""
    first = min(math.floor(times_s[0] * trace.rate_hz), trace.sample_count - 2)
    samples = trace.read_mv(first, min(math.ceil((times_s[-1] + 0.05) * trace.rate_hz), trace.sample_count))
    is_missing = ~(np.abs(samples) < LARGEST_MV)
    if is_missing.any():
        samples = bridged(samples, is_missing)
    low_passed = inputs.low_passed(samples, trace.rate_hz)
    return inputs.read_at(low_passed, trace.rate_hz, times_s - first / trace.rate_hz), samples, is_missing


def _block(trace: Trace, network: "InferenceSession", own: range, frame_count: int) -> tuple[Frames, Beats]:
    first, stop = max(own.start - MARGIN_FRAMES, 0), min(own.stop + MARGIN_FRAMES, frame_count)
    times_s = np.arange(first * inputs.STRIDE, stop * inputs.STRIDE) / inputs.RATE_HZ
    resampled, samples, is_missing = _read(trace, times_s)
    level = inputs.without_baseline(resampled)
    scaled = inputs.network_input(level)
    # The network learnt both polarities. Choosing one makes a reversed lead give the very same answer.
    answers = inputs.answers_of(network, scaled if np.dot(scaled, np.abs(scaled)) >= 0 else -scaled)
    by_frame = answers.reshape(inputs.ANSWERS, stop - first, -1).sum(axis=2) * (inputs.STEP / inputs.STRIDE)

    sharp = np.zeros(len(level))
    sides = level[: -2 * SHARP_REACH] + level[2 * SHARP_REACH :]
    sharp[SHARP_REACH:-SHARP_REACH] = np.abs(level[SHARP_REACH:-SHARP_REACH] - sides / 2)
    fuzz, is_lost = _contact(samples, is_missing, stop - first, trace.rate_hz)
    peaks = sharp.reshape(-1, inputs.STRIDE).max(axis=1).astype(np.float32)
    # The network is shown at full size what is left of pure hum or a pinned line, and may see anything in it.
    nearby = ndimage.maximum_filter1d(peaks, HUM_FRAMES)
    is_hum, is_dead = nearby < MIN_PEAK_OVER_FUZZ * fuzz, nearby < MIN_PEAK_OF_TALLEST * peaks.max()
    frames = Frames(
        by_frame[inputs.VENTRICULAR_RHYTHM] * ~(is_hum | is_dead),
        np.maximum(by_frame[inputs.NOISE], is_hum),
        peaks,
        (resampled.reshape(-1, inputs.STRIDE).sum(axis=1) / inputs.STRIDE).astype(np.float32),
        fuzz,
        is_lost,
    )
    beats = _beats(answers, sharp, times_s[0])
    is_own = (beats.times_s > own.start * FRAME_S - SAME_BEAT_S / 2) & (
        beats.times_s < min(own.stop * FRAME_S + SAME_BEAT_S / 2, trace.duration_s)
    )
    is_held = ~is_lost.take((beats.times_s / FRAME_S).astype(np.int64) - first, mode="clip")
    return Frames._make(each[own.start - first : own.stop - first] for each in frames), beats.chosen(
        is_own & is_held
    )


def _contact(samples: Floats, is_missing: Bools, frame_count: int, rate_hz: float) -> tuple[Singles, Bools]:
    changes = np.abs(samples[1:] - samples[:-1])
    edges = np.minimum((np.arange(frame_count) * (FRAME_S * rate_hz)).astype(np.int64), len(changes) - 1)
    fuzz = np.add.reduceat(changes, edges) / (FRAME_S * rate_hz)
    is_lost = fuzz == 0
    # The last frame may hold a sample or two.
    is_lost[-1] &= is_lost[-2]
    if is_lost.any():
        is_lost &= (
            np.count_nonzero(changes) >= (1 - COARSE_SHARE) * np.count_nonzero(~is_lost) * FRAME_S * rate_hz
        )
    if is_missing.any():
        is_lost |= np.logical_or.reduceat(in_long_runs(is_missing, MIN_GAP_S * rate_hz), edges)
    return fuzz.astype(np.float32), is_lost


def _beats(answers: Singles, sharp: Floats, start_s: float) -> Beats:
    chances = answers[inputs.BEAT]
    steps, _ = signal.find_peaks(np.concatenate([[0], chances, [0]]), MIN_BEAT, distance=MIN_SPACING_STEPS)
    steps -= 1
    before, after = chances.take(steps - 1, mode="clip"), chances.take(steps + 1, mode="clip")
    # The labels are bells, whose three top values lean a little over half as far as their peak does.
    places = steps + 1.7 * (after - before) / (before + chances[steps] + after)
    middles = steps * inputs.STEP + inputs.STEP // 2
    return Beats(
        np.maximum(start_s + (places + 0.375) * inputs.STEP_S, 0),
        chances[steps],
        answers[inputs.VENTRICULAR_BEAT, steps],
        around(sharp, middles, 2 * inputs.STEP, 2 * inputs.STEP).max(axis=1, initial=0).astype(np.float32),
    )
