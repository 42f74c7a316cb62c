"""Filters that run forwards and backwards, and so delay nothing."""

import numpy as np
from scipy import signal

from detection.ecg import Floats

try:
    # On a strip, the checks that `sosfilt` wraps around this loop cost over half as much as the loop.
    from scipy.signal._sosfilt import _sosfilt
except ImportError:
    _sosfilt = None


def run_forwards(sections: Floats, samples: Floats, state: Floats) -> Floats:
    """`sosfilt`, from that state of its sections."""
    if _sosfilt is None:
        return np.asarray(signal.sosfilt(sections, samples, zi=state)[0])
    filtered = np.array(samples, np.float64, order="C")
    _sosfilt(sections, filtered[None], np.array(state[None], np.float64, order="C"))
    return filtered


class ZeroPhaseFilter:
    """`sosfiltfilt` gives the same, but spends most of its time working out the settled state afresh."""

    def __init__(self, sections: Floats) -> None:
        self._sections = sections
        self._settled_state = signal.sosfilt_zi(sections)

    def with_mirrored_ends(self, samples: Floats, padding: int) -> Floats:
        before, after = _beyond_ends(samples, padding)
        return self._both_ways(before, samples, after)

    def with_turned_ends(self, samples: Floats) -> Floats:
        """SciPy's default for a filter of even order: each end goes on along its own slope."""
        before, after = _beyond_ends(samples, 3 * (2 * len(self._sections) + 1))
        return self._both_ways(2 * samples[0] - before, samples, 2 * samples[-1] - after)

    def _both_ways(self, before: Floats, samples: Floats, after: Floats) -> Floats:
        filtered = np.concatenate([before, samples, after])
        for _ in range(2):
            filtered = run_forwards(self._sections, filtered, self._settled_state * filtered[0])[::-1]
        return filtered[len(before) : len(before) + len(samples)]


def _beyond_ends(samples: Floats, count: int) -> tuple[Floats, Floats]:
    return samples[count:0:-1], samples[-2 : -count - 2 : -1]
