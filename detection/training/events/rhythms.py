"""Rhythms that the databases hold too few of, rebuilt from real people's beats at other times."""

import numpy as np
from numpy.random import Generator

from detection.ecg import Floats
from detection.events.inputs import NOISE, RATE_HZ, VENTRICULAR_RHYTHM
from detection.events.measures import COMPLEX_REACH, NARROW_S, complex_width_s
from detection.training.events.sources import RUN_REACH_S, Source
from detection.training.events.windows import DURATION_S, SAMPLES, STEP_TIMES_S, Window, kinds_of, samples_at

# From the R peak.
P_START_S, QRS_START_S, QRS_END_S, T_END_S = -0.27, -0.09, 0.07, 0.44
REACH = np.arange(-32, 56)


def ventricular_run(
    source: Source, mix: Floats, beat: int, start_s: float, end_s: float, rng: Generator
) -> Window:
    """One of the source's ventricular beats, over and over. Sometimes its axis twists."""
    period_s = 60 / rng.uniform(105, 270 if rng.random() < 0.4 else 190)
    beats_s = _beat_times(start_s + 0.15, end_s - 0.2, period_s, float(rng.choice([0.005, 0.02, 0.08])), rng)
    # In some leads a ventricular beat looks narrow, and a run of those would teach that narrow is wide.
    own_s = complex_width_s(
        samples_at(source, mix, source.beats_s[beat] + np.arange(-COMPLEX_REACH, COMPLEX_REACH + 1) / RATE_HZ)
    )
    width = min(rng.uniform(0.95, 1.35) * max(1.2 * NARROW_S / own_s, 1), 1.9)
    knots_s = np.array([-0.15, QRS_START_S, QRS_END_S, T_END_S])
    end_of_t_s = max(min(period_s * rng.uniform(0.8, 1.1), 0.5), QRS_END_S * width + 0.08)
    laid_s = np.append(knots_s[:3] * width, end_of_t_s)
    originals_s = np.full(len(beats_s), source.beats_s[beat])
    shapes = _shapes(source, mix, originals_s, beats_s, knots_s, laid_s)
    if rng.random() < 0.2:
        turn = 2 * np.pi * rng.uniform(0.05, 0.3) * beats_s[:, None]
        others = _shapes(source, mix[::-1] * [1, -1], originals_s, beats_s, knots_s, laid_s)
        shapes = np.cos(turn) * shapes + np.sin(turn) * others
    window = _laid(shapes * rng.lognormal(0, rng.uniform(0, 0.15), (len(beats_s), 1)), beats_s, 1.0)
    is_run = (beats_s[0] + RUN_REACH_S[0] < STEP_TIMES_S) & (beats_s[-1] + RUN_REACH_S[1] > STEP_TIMES_S)
    window.labels[:, VENTRICULAR_RHYTHM] = is_run & (len(beats_s) >= 3)
    return window


def conducted_rhythm(source: Source, mix: Floats, beats_s: Floats, rng: Generator, *, has_p: bool) -> Window:
    """The source's usual beats at these times, with the QT and PR intervals that go with their rate."""
    usual = np.flatnonzero(kinds_of(source.symbols[1:-1]) != 1) + 1
    chosen = usual[(rng.integers(len(usual)) + np.arange(len(beats_s)) % rng.integers(1, 9)) % len(usual)]
    own_s = float(np.median(np.diff(source.beats_s[:50])))
    period_s = float(np.median(np.diff(beats_s))) if len(beats_s) > 1 else own_s
    squeeze = min((period_s / own_s) ** 0.5, 1.2)
    first_s, last_s = max(P_START_S, -0.38 * own_s) if has_p else -0.11, min(T_END_S, 0.62 * own_s)
    knots_s = np.array([min(first_s, -0.11), QRS_START_S, QRS_END_S, last_s])
    laid_s = np.array(
        [min(first_s * squeeze**0.5, -0.11), QRS_START_S, QRS_END_S, max(last_s * squeeze, 0.14)]
    )
    shapes = _shapes(source, mix, source.beats_s[chosen], beats_s, knots_s, laid_s)
    return _laid(shapes, beats_s, 0.0)


def supraventricular_times(start_s: float, end_s: float, rate_bpm: float, rng: Generator) -> Floats:
    return _beat_times(
        start_s + 0.1, end_s - 0.2, 60 / rate_bpm, float(rng.choice([0.005, 0.02, 0.04, 0.2])), rng
    )


def p_waves(rng: Generator) -> Floats:
    """The atria beat on, and nothing follows. The waves are sized for beats with a peak of 1."""
    times_s = _beat_times(-rng.random(), DURATION_S, 60 / rng.uniform(50, 130), 0.02, rng)
    since = (REACH - (times_s * RATE_HZ % 1)[:, None]) / RATE_HZ / rng.uniform(0.017, 0.032)
    shapes = (
        np.exp(-0.5 * since**2)
        * (1 + rng.normal(0, 0.4) * since)
        * rng.uniform(0.05, 0.25)
        * rng.choice([-1, 1])
    )
    return np.asarray(_laid(shapes, times_s, 0.0).samples)


def tall_t_waves(beats_s: Floats, rate_bpm: float, rng: Generator) -> Floats:
    """Up to three times as tall as a peak of 1. They are easily counted as beats."""
    since_s = (REACH - (beats_s * RATE_HZ % 1)[:, None]) / RATE_HZ - rng.uniform(0.22, 0.3) * (
        60 / max(rate_bpm, 50)
    ) ** 0.4
    shapes = (
        rng.uniform(0.5, 3) * rng.choice([-1, 1]) * np.exp(-0.5 * (since_s / rng.uniform(0.028, 0.06)) ** 2)
    )
    return _laid(shapes, beats_s, 0.0).samples


def without_beats(samples: Floats) -> Window:
    window = Window.unlabelled(samples)
    window.label_beats(np.empty(0), np.empty(0))
    window.labels[:, [VENTRICULAR_RHYTHM, NOISE]] = 0
    return window


def _beat_times(first_s: float, last_s: float, period_s: float, jitter: float, rng: Generator) -> Floats:
    count = int(1.3 * max(last_s - first_s, 0) / period_s) + 2
    waits_s = np.maximum(period_s * rng.lognormal(0, jitter, count), 0.2)
    times_s = first_s + np.append(0, np.cumsum(waits_s))
    return np.asarray(times_s[times_s <= max(first_s, last_s)])


def _shapes(
    source: Source, mix: Floats, originals_s: Floats, beats_s: Floats, knots_s: Floats, laid_s: Floats
) -> Floats:
    """A row for each beat. The original's knots move to `laid_s`, and it fades to nothing beyond them."""
    since_s = (REACH - (beats_s * RATE_HZ % 1)[:, None]) / RATE_HZ
    warped_s = np.interp(since_s, laid_s, knots_s)
    rows = samples_at(source, mix, originals_s[:, None] + warped_s)
    along = (warped_s - knots_s[0]) / (knots_s[-1] - knots_s[0])
    return np.asarray(rows - rows[:, :1] * (1 - along) - rows[:, -1:] * along)


def _laid(shapes: Floats, beats_s: Floats, is_ventricular: float) -> Window:
    places = np.floor(beats_s * RATE_HZ).astype(np.int64)[:, None] + REACH
    inside = (places >= 0) & (places < SAMPLES)
    window = without_beats(np.bincount(places[inside], shapes[inside], SAMPLES).astype(np.float64))
    window.label_beats(beats_s, np.full(len(beats_s), is_ventricular))
    return window
