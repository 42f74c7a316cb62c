"""The slowest and the fastest half minute."""

from typing import NamedTuple

import numpy as np

from detection.ecg import Floats
from detection.episodes.sampling import Look, Sampler, noisy_among
from detection.episodes.scanning import WINDOW_S, Scan

MIN_KNOWN_S = 27
MAX_RETRIES = 20


class Extreme(NamedTuple):
    rate_bpm: float
    look: Look


def extremes(scan: Scan, sampler: Sampler, explained: Floats) -> tuple[Scan, list[Extreme]]:
    """The lowest and the highest rate, if any half minute is readable.

    Noise makes the most extreme rates of all, so each is looked at, and the scan loses those that are noise.
    """
    for _ in range(MAX_RETRIES):
        starts_s, rates_bpm = _sliding_rates(scan)
        places = (rates_bpm.argmin(), rates_bpm.argmax()) if len(rates_bpm) else ()
        found = [Extreme(float(rates_bpm[at]), sampler.look(starts_s[at] + WINDOW_S / 2)) for at in places]
        if not len(noisy := noisy_among([extreme.look for extreme in found], explained)):
            return scan, found
        scan = scan.without(noisy)
    starts_s, rates_bpm = _sliding_rates(scan)
    rising = rates_bpm.argsort()
    ends = [_first_clean(starts_s[order], rates_bpm[order], sampler) for order in (rising, rising[::-1])]
    clean = sorted(filter(None, ends), key=lambda extreme: extreme.rate_bpm)
    return scan, [clean[0], clean[-1]] if clean else []


def _first_clean(starts_s: Floats, rates_bpm: Floats, sampler: Sampler) -> Extreme | None:
    """In ever longer strides, for a recording with too much noise to look at it all."""
    for at in (2**power - 1 for power in range(len(starts_s).bit_length())):
        if not (look := sampler.look(starts_s[at] + WINDOW_S / 2)).is_noisy:
            return Extreme(float(rates_bpm[at]), look)
    return None


def _sliding_rates(scan: Scan) -> tuple[Floats, Floats]:
    """Over the 30 s from each beat."""
    is_known = ~np.isnan(scan.intervals_s)
    counts, times_s = (np.cumsum(np.append(0, each)) for each in (is_known, np.nan_to_num(scan.intervals_s)))
    firsts = np.arange(len(scan.beats_s))
    lasts = np.searchsorted(scan.beats_s, scan.beats_s + WINDOW_S, "right") - 1
    is_whole = times_s[lasts] - times_s[firsts] >= MIN_KNOWN_S
    firsts, lasts = firsts[is_whole], lasts[is_whole]
    return scan.beats_s[firsts], 60 * (counts[lasts] - counts[firsts]) / (times_s[lasts] - times_s[firsts])
