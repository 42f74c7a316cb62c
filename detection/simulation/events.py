"""Synthetic dangerous rhythms, laid over a simulated recording. For the demo and tests, not training."""

import numpy as np
from numpy.random import Generator

from detection.ecg import Ecg, Floats
from detection.simulation.interference import at_rest
from detection.simulation.waves import Wave

FADE_S = 0.08
WIDE_BEAT = (Wave(0, 1.3, 0.035, 0.03), Wave(0.075, -0.45, 0.025, 0.04), Wave(0.2, -0.5, 0.06, 0.045))
P_WAVE = (Wave(0, 0.1, 0.022, 0.017),)


def with_wide_tachycardia(ecg: Ecg, start_s: float, end_s: float, heart_rate_bpm: float = 190) -> Ecg:
    return _replaced(ecg, start_s, end_s, _repeated(WIDE_BEAT, ecg, start_s + 0.15, heart_rate_bpm))


def with_ventricular_fibrillation(ecg: Ecg, start_s: float, end_s: float, seed: int = 0) -> Ecg:
    """A wave near 5 Hz whose pace and height wander."""
    rng, times_s = np.random.default_rng(seed), _times_s(ecg)
    phase = 2 * np.pi * np.cumsum(_wandering(times_s, 3.5, 6.5, rng)) / ecg.rate_hz
    wave = np.sin(phase) + 0.2 * np.sin(2 * phase + _wandering(times_s, 0, 3, rng))
    return _replaced(ecg, start_s, end_s, _wandering(times_s, 0.15, 0.6, rng) * wave)


def with_standstill(ecg: Ecg, start_s: float, end_s: float, *, has_p_waves: bool = False) -> Ecg:
    """No QRS complex, while the electrodes keep their contact and their faint noise."""
    return _replaced(ecg, start_s, end_s, _repeated(P_WAVE, ecg, start_s + 0.3, 75) * has_p_waves)


def _times_s(ecg: Ecg) -> Floats:
    return np.arange(len(ecg.samples_mv), dtype=np.float64) / ecg.rate_hz


def _wandering(times_s: Floats, low: float, high: float, rng: Generator) -> Floats:
    knots_s = np.arange(0, times_s[-1] + 1, 0.4)
    return np.asarray(np.interp(times_s, knots_s, rng.uniform(low, high, len(knots_s))))


def _repeated(waves: tuple[Wave, ...], ecg: Ecg, first_s: float, rate_bpm: float) -> Floats:
    period_s = 60 / rate_bpm
    since_s = (_times_s(ecg) - first_s) % period_s
    return np.asarray(sum(wave.at(since_s + turn * period_s) for wave in waves for turn in (-1, 0, 1)))


def _replaced(ecg: Ecg, start_s: float, end_s: float, heart_mv: Floats) -> Ecg:
    recorded_mv = at_rest(heart_mv, ecg.rate_hz, np.random.default_rng(round(start_s * 1000)))
    weight = np.interp(_times_s(ecg), [start_s - FADE_S, start_s, end_s, end_s + FADE_S], [0, 1, 1, 0])
    level_mv = np.nanmedian(ecg.samples_mv) - np.median(recorded_mv)
    samples_mv = (1 - weight) * ecg.samples_mv + weight * (recorded_mv + level_mv)
    return Ecg(np.rint(samples_mv * 1000) / 1000, ecg.rate_hz, gain_known=ecg.gain_known, lead=ecg.lead)
