"""Simulated recordings whose episodes, gaps and intervals are known."""

from functools import cache

import numpy as np

from detection import Ecg
from detection.simulation import simulate

RATE_HZ = 250


@cache
def _part_mv(kind, duration_s):
    if kind == "gap":
        return np.full(duration_s * RATE_HZ, np.nan)
    if kind == "pause":
        return np.random.default_rng(0).normal(0, 0.004, duration_s * RATE_HZ).round(3)
    rate_bpm = {"af": 110, "normal": 70}.get(kind)
    return simulate(kind, duration_s=duration_s, rate_hz=RATE_HZ, heart_rate_bpm=rate_bpm, seed=1).samples_mv


def joined(*parts):
    """Each part is a rhythm, `gap` or `pause`, and its length in seconds."""
    return Ecg(np.concatenate([_part_mv(*part) for part in parts]), RATE_HZ)


def metronome(*, late_beat=None, gain_known=True):
    """30 s with an R wave of 1.2 mV at 0.4 s and then every 0.8 s. One of them may come 0.2 s late."""
    times_s = np.arange(30 * RATE_HZ) / RATE_HZ
    beats_s = 0.4 + 0.8 * np.arange(37) + 0.2 * (np.arange(37) == late_beat)
    waves = [(-0.16, 0.025, 0.12), (0, 0.012, 1.2), (0.25, 0.045, 0.25)]
    since_s = times_s[:, None] - beats_s
    samples_mv = sum(mv * np.exp(-(((since_s - at_s) / wide_s) ** 2) / 2) for at_s, wide_s, mv in waves)
    noise_mv = np.random.default_rng(0).normal(0, 0.004, len(times_s))
    return Ecg((samples_mv.sum(axis=1) + noise_mv).round(3), RATE_HZ, gain_known=gain_known)
