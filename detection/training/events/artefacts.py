"""What imitates a ventricular rhythm, or hides one: real noise, footsteps, a tremor, a pacemaker's spikes."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from detection.ecg import Ecg, Floats
from detection.events.inputs import BEAT, NOISE, RATE_HZ, STEP_S, VENTRICULAR_BEAT, low_passed, read_at
from detection.training.augmentation import MOTION, MUSCLE, WANDER, WHITE, Noises
from detection.training.events.windows import BEAT_WIDTH_S, DURATION_S, SAMPLES, STEPS, TIMES_S, Window

STEPS_HZ, SHAKING_HZ = (1.5, 3.2), (3.2, 8.0)
# The area of one beat's label.
STEPS_A_BEAT = BEAT_WIDTH_S * np.sqrt(2 * np.pi) / STEP_S
# The noise's sharp peaks over the beats': under the first a rhythm is readable, and over the second not.
READABLE, HIDDEN = 0.45, 0.9


class Artefacts:
    def __init__(self, noises: Noises, rng: Generator) -> None:
        self._rng = rng
        self._real = {
            kind: [(low_passed(each.samples_mv, each.rate_hz), each.rate_hz) for each in recordings]
            for kind, recordings in noises.recordings.items()
        }

    def noise(self, kinds: tuple[str, ...] = (WHITE, MUSCLE, MOTION, MOTION, WANDER)) -> Floats:
        """With peaks of about 1."""
        rng, kind = self._rng, kinds[self._rng.integers(len(kinds))]
        if kind == WHITE and rng.random() < 0.8:
            return _unit(_coloured(rng))
        if kind == WHITE:
            return _unit(ndimage.gaussian_filter1d(rng.standard_normal(SAMPLES), rng.uniform(0.3, 1.5)))
        samples, rate_hz = self._real[kind][rng.integers(2)]
        speed = rng.uniform(0.6, 1.8)
        start_s = rng.random() * max(len(samples) / rate_hz - DURATION_S * speed, 0)
        return _unit(read_at(samples, rate_hz, start_s + TIMES_S * speed)[:: rng.choice([-1, 1])])

    def add_mild(self, window: Window) -> None:
        rng, height = self._rng, window.height
        window.samples = window.samples + self.noise() * height * 10 ** rng.uniform(-2, -0.45)
        if rng.random() < 0.3:
            window.samples += wandering(TIMES_S, rng.uniform(0.8, 3), rng) * height * rng.uniform(0, 2)
        if rng.random() < 0.04:
            spikes = np.arange(rng.uniform(0, 50), SAMPLES - 1, rng.uniform(55, 110)).astype(np.int64)
            window.samples[spikes] += height * rng.uniform(-2, 2) * rng.uniform(0.6, 1, len(spikes))

    def add_heavy(self, window: Window) -> None:
        """All along or in a burst. The beats march on through it, unless the electrode has left the skin."""
        rng, height = self._rng, window.height
        start_s = -1 if rng.random() < 0.4 else rng.uniform(-3, DURATION_S - 1)
        end_s = 99 if start_s == -1 else start_s + rng.uniform(1.5, 12)
        burst = np.interp(TIMES_S, [start_s - 0.3, start_s, end_s, end_s + 0.3], [0, 1, 1, 0])
        if rng.random() < 0.55:
            added = rhythmic(TIMES_S, self._pace_hz(window), rng)
            added = (added + self.noise() * rng.uniform(0, 0.5)) * height * rng.uniform(0.15, 1.25) * burst
        else:
            added = (
                self.noise((WHITE, MUSCLE, MOTION, MOTION, MOTION))
                * height
                * 10 ** rng.uniform(-0.4, 0.7)
                * burst
            )
        ratio = _sharp_peaks(added) / (np.median(_sharp_peaks(window.samples)) + 1e-9)
        window.samples = window.samples + added
        window.labels[ratio > READABLE, NOISE] = np.nan
        window.labels[ratio > HIDDEN, NOISE] = 1
        window.labels[ratio > 2 * HIDDEN, BEAT] *= 0.3
        window.labels[ratio > 2 * HIDDEN, VENTRICULAR_BEAT] *= 0

    def _pace_hz(self, window: Window) -> tuple[float, float]:
        """Runners often fall into step with their own heart."""
        heart_hz, chance = np.nansum(window.labels[:, BEAT]) / STEPS_A_BEAT / DURATION_S, self._rng.random()
        if chance < 0.25 and heart_hz > STEPS_HZ[0]:
            return 0.93 * heart_hz, 1.07 * heart_hz
        return STEPS_HZ if chance < 0.55 else SHAKING_HZ

    def as_another_device(self, window: Window) -> None:
        """A real high-pass filter's phase shift, a narrower band, and sometimes an amplifier that clips."""
        rng = self._rng
        samples = window.samples - window.samples[0]
        if rng.random() < 0.4:
            samples = signal.lfilter(
                [1, -1], [1, -np.exp(-2 * np.pi * rng.uniform(0.1, 1.5) / RATE_HZ)], samples
            )
        if rng.random() < 0.25:
            samples = ndimage.gaussian_filter1d(samples, rng.uniform(0.4, 1.0))
        if rng.random() < 0.06:
            samples = np.clip(samples, *np.percentile(samples, [rng.uniform(0, 6), rng.uniform(94, 100)]))
        window.samples = samples * rng.choice([-1, 1])


def rhythmic(times_s: Floats, band_hz: tuple[float, float], rng: Generator) -> Floats:
    """A movement that repeats, with harmonics, and a drifting pace and strength. Its peaks are about 1."""
    pace_hz = rng.uniform(*band_hz) * (1 + rng.uniform(0, 0.08) * wandering(times_s, 1.0, rng))
    phase = 2 * np.pi * np.cumsum(pace_hz) * (times_s[1] - times_s[0])
    # Left and right steps differ, which adds half the pace.
    multiples = np.array([0.5, 1, 2, 3, 4, 5])
    heights = (
        multiples ** -rng.uniform(0.7, 3) * rng.uniform(0.3, 1, 6) * [rng.uniform(0, 0.15), 1, 1, 1, 1, 1]
    )
    wave = heights @ np.sin(multiples[:, None] * phase + rng.uniform(0, 2 * np.pi, (6, 1)))
    return np.asarray(wave / np.abs(wave).max() * np.exp(rng.uniform(0, 0.4) * wandering(times_s, 0.6, rng)))


def wandering(times_s: Floats, knot_s: float, rng: Generator) -> Floats:
    knots = rng.standard_normal(int(times_s[-1] / knot_s) + 2)
    whole, part = np.divmod(times_s / knot_s, 1)
    before = whole.astype(np.int64)
    return np.asarray(knots[before] + (knots[before + 1] - knots[before]) * part**2 * (3 - 2 * part))


def at_network_rate(ecg: Ecg) -> Floats:
    return read_at(low_passed(ecg.samples_mv, ecg.rate_hz), ecg.rate_hz, TIMES_S % ecg.duration_s)


def lost_contact(rng: Generator) -> Floats:
    """The amplifier is thrown to its limit a few times, stays there or drifts back, and shows no heart."""
    jumps = np.zeros(SAMPLES)
    jumps[rng.integers(SAMPLES, size=rng.integers(1, 6))] = 1
    swings = signal.lfilter(
        [1], [1, -np.exp(-1 / RATE_HZ / rng.uniform(0.2, 5))], jumps * rng.normal(0, 2, SAMPLES)
    )
    return np.asarray(np.clip(swings, -1, 1) + rng.normal(0, 10 ** rng.uniform(-4, -2), SAMPLES))


def _coloured(rng: Generator) -> Floats:
    """In a band that is far wider than that of ventricular fibrillation, or lies below or above it."""
    low_hz = np.exp(rng.uniform(np.log(0.3), np.log(14)))
    high_hz = low_hz * rng.uniform(1.4 if low_hz > 8 else 5, 12)
    frequencies_hz = np.fft.rfftfreq(SAMPLES, 1 / RATE_HZ) + 1e-3
    order = rng.uniform(2, 6)
    gain = 1 / (1 + (low_hz / frequencies_hz) ** order) / (1 + (frequencies_hz / high_hz) ** order)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(SAMPLES)) * gain)
    return np.asarray(noise * np.exp(rng.uniform(0, 0.6) * wandering(TIMES_S, 1.0, rng)))


def _unit(samples: Floats) -> Floats:
    return np.asarray((samples - samples.mean()) / Window.unlabelled(samples).height)


def _sharp_peaks(samples: Floats) -> Floats:
    """For each step, the steepest slope within most of a second."""
    slopes = np.abs(samples - np.concatenate([samples[:3], samples[:-3]])).reshape(STEPS, -1).max(axis=1)
    return np.asarray(ndimage.maximum_filter1d(slopes, 31))
