"""One training example: 15 s of signal at the network's rate, with a label for each step."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from detection.ecg import Floats
from detection.events.inputs import (
    ANSWERS,
    BEAT,
    NOISE,
    RATE_HZ,
    STEP,
    VENTRICULAR_BEAT,
    VENTRICULAR_RHYTHM,
    read_at,
    without_baseline,
)
from detection.numerics import spans
from detection.training.events.sources import Kind, Source

SAMPLES = 1536
STEPS = SAMPLES // STEP
DURATION_S = SAMPLES / RATE_HZ
TIMES_S = np.arange(SAMPLES, dtype=np.float64) / RATE_HZ
STEP_TIMES_S = TIMES_S.reshape(-1, STEP).mean(axis=1)
# One label more than the network has answers: a ventricular rhythm lies somewhere among these steps.
SOMEWHERE = ANSWERS
BEAT_WIDTH_S = 0.045
# Fusion, paced and unclassified beats are neither.
IS_VENTRICULAR = {"V": 1.0, "E": 1.0} | dict.fromkeys("NLRBAaJSejn", 0.0)
FADE_S = 0.06


@dataclass(eq=False)
class Window:
    samples: Floats
    # NaN where the truth is not known.
    labels: Floats

    @staticmethod
    def unlabelled(samples: Floats) -> "Window":
        return Window(samples, np.full((STEPS, ANSWERS + 1), np.nan))

    @property
    def height(self) -> float:
        """Of its usual peaks."""
        return float(np.sort(np.abs(without_baseline(self.samples)).reshape(8, -1).max(axis=1))[4]) + 1e-6

    def label_beats(self, beats_s: Floats, is_ventricular: Floats) -> None:
        if not len(beats_s):
            self.labels[:, BEAT] = 0
            return
        nearest = np.searchsorted((beats_s[:-1] + beats_s[1:]) / 2, STEP_TIMES_S)
        self.labels[:, BEAT] = np.exp(-0.5 * ((STEP_TIMES_S - beats_s[nearest]) / BEAT_WIDTH_S) ** 2)
        self.labels[:, VENTRICULAR_BEAT] = np.where(
            self.labels[:, BEAT] > 0.3, is_ventricular[nearest], np.nan
        )

    def splice(self, other: "Window", start_s: float, end_s: float) -> None:
        """That stretch becomes the other's, at this one's baseline."""
        weight = np.interp(TIMES_S, [start_s - FADE_S, start_s, end_s, end_s + FADE_S], [0, 1, 1, 0])
        ends = np.clip(np.array([start_s, end_s]) * RATE_HZ, 0, SAMPLES - 1).astype(np.int64)
        baseline = np.interp(TIMES_S, [start_s, end_s], (self.samples - without_baseline(self.samples))[ends])
        self.samples = (1 - weight) * self.samples + weight * (other.samples + baseline)
        inside = (start_s <= STEP_TIMES_S) & (end_s > STEP_TIMES_S)
        self.labels[inside] = other.labels[inside]


def lead_mix(source: Source, rng: Generator) -> Floats:
    """A weight for each lead. Mixing two shows the heart from a direction that nobody recorded."""
    count = len(source.leads_mv)
    weights = np.eye(count)[rng.integers(count)]
    return np.asarray(weights + rng.normal(0, 0.5, count) * (count > 1 and rng.random() < 0.5))


def samples_at(source: Source, mix: Floats, times_s: Floats) -> Floats:
    leads = zip(mix, source.leads_mv, strict=True)
    return np.asarray(
        sum(weight * read_at(lead, source.rate_hz, times_s) for weight, lead in leads if weight)
    )


def excerpt(source: Source, mix: Floats, start_s: float, speed: float) -> Window:
    """Played faster or slower. A source that is too short runs out, as a short strip does."""
    start_s = max(min(start_s, source.duration_s - DURATION_S * speed), 0)
    window = Window.unlabelled(samples_at(source, mix, start_s + TIMES_S * speed))
    steps_s = start_s + STEP_TIMES_S * speed
    if len(source.beats_s):
        near = slice(*np.searchsorted(source.beats_s, [steps_s[0] - 1, steps_s[-1] + 1]))
        window.label_beats((source.beats_s[near] - start_s) / speed, kinds_of(source.symbols[near]))
    is_ventricular = spans.holds(source.ventricular, steps_s)
    window.labels[:, VENTRICULAR_RHYTHM] = np.where(
        spans.holds(source.doubtful, steps_s), np.nan, is_ventricular
    )
    if source.kind is Kind.NOISY:
        # Parts of a noisy strip are readable.
        window.labels[:, NOISE] = 0.75
    else:
        window.labels[is_ventricular | bool(len(source.beats_s)), NOISE] = 0
    window.labels[steps_s > source.duration_s] = np.nan
    return window


def kinds_of(symbols: NDArray[np.str_]) -> Floats:
    return np.array([IS_VENTRICULAR.get(symbol, np.nan) for symbol in symbols.tolist()])
