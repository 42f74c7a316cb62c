"""Signals with peaks but no heart in them. The databases have none, and a classifier must learn of them."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import signal

from detection.ecg import Ecg, Floats
from detection.training.augmentation import MOTION, MUSCLE, WANDER, Noises

RATE_HZ = 360


def impostor(noises: Noises, rng: Generator) -> Ecg:
    blank = Ecg(np.zeros(round(rng.choice([10, 20, 30, 30, 30]) * RATE_HZ)), RATE_HZ)
    if rng.random() < 0.35:
        return Ecg(noises.like(blank, str(rng.choice([MOTION, MOTION, MUSCLE, WANDER])), rng), RATE_HZ)
    samples = SHAPES[rng.integers(len(SHAPES))](len(blank.samples_mv), rng)
    band_hz = (rng.uniform(0.05, 2), rng.uniform(15, 100))
    samples = signal.sosfilt(
        signal.butter(rng.integers(1, 4), band_hz, "bandpass", fs=RATE_HZ, output="sos"), samples
    )
    return Ecg(samples / samples.std() + rng.normal(0, 10 ** rng.uniform(-3, -0.7), len(samples)), RATE_HZ)


def _events(count: int, rng: Generator) -> Floats:
    """Impulses at a heart's pace, evenly or not."""
    waits_s = rng.uniform(0.4, 1.4) * rng.lognormal(0, rng.choice([0, 0.03, 0.2, 0.5]), count // 50)
    places = np.rint(np.cumsum(waits_s) * RATE_HZ).astype(np.int64)
    events = np.zeros(count)
    events[places[places < count]] = 1
    return events


def _clicks(count: int, rng: Generator) -> Floats:
    return _events(count, rng) * rng.lognormal(0, rng.uniform(0, 0.6), count)


def _electrode_pops(count: int, rng: Generator) -> Floats:
    return np.asarray(
        signal.lfilter([1], [1, -np.exp(-1 / RATE_HZ / rng.uniform(0.01, 0.5))], _clicks(count, rng))
    )


def _square_wave(count: int, rng: Generator) -> Floats:
    return np.cumsum(_events(count, rng)) % 2


def _sawtooth(count: int, rng: Generator) -> Floats:
    phases = 2 * np.pi * rng.uniform(0.7, 3) * np.arange(count) / RATE_HZ
    return np.asarray(signal.sawtooth(phases, rng.choice([0, 0.1, 0.5, 1])))


def _finger_pulse(count: int, rng: Generator) -> Floats:
    times_s = np.arange(RATE_HZ) / RATE_HZ
    rise_s, echo_s = rng.uniform(0.03, 0.08), rng.uniform(0.25, 0.45)
    wave = (times_s / rise_s) ** 2 * np.exp(-times_s / rise_s)
    wave += rng.uniform(0, 0.3) * np.exp(-(((times_s - echo_s) / 0.08) ** 2))
    return np.convolve(_events(count, rng), wave)[:count]


def _crackle(count: int, rng: Generator) -> Floats:
    return rng.standard_t(rng.uniform(1, 3), count)


SHAPES: tuple[Callable[[int, Generator], Floats], ...] = (
    _clicks,
    _electrode_pops,
    _square_wave,
    _sawtooth,
    _finger_pulse,
    _crackle,
)
