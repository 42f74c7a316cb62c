"""Heartbeats with premature atrial beats where a test wants them."""

import numpy as np

from detection import Ecg
from detection.simulation.interference import at_rest
from detection.simulation.timing import Beats, sinus
from detection.simulation.waves import draw


def beats_s(duration_s, early_from_s=np.inf, early_to_s=np.inf, *, every=7, seed=0):
    """Sinus rhythm at 75 bpm. Between those times some beats come early, and reset the sinus node."""
    intervals_s = np.diff(sinus(1.3 * duration_s, 0.8, np.random.default_rng(seed)).times_s)
    times_s = [0.4]
    for number, interval_s in enumerate(intervals_s):
        is_early = number % every == 0 and early_from_s <= times_s[-1] < early_to_s
        times_s.append(times_s[-1] + interval_s * (0.6 if is_early else 1))
    return np.array([at_s for at_s in times_s if at_s < duration_s])


def ecg_of(times_s, duration_s, rate_hz=128, seed=0):
    rng = np.random.default_rng(seed)
    beats = Beats(times_s, np.zeros(len(times_s), dtype=bool))
    heart_mv = draw(beats, np.arange(round(duration_s * rate_hz)) / rate_hz, rng)
    return Ecg(at_rest(heart_mv, rate_hz, rng).round(3), rate_hz)
