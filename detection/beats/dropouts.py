"""The parts of a recording that hold no signal: missing, frozen or pinned to the amplifier's limit."""

from dataclasses import dataclass

import numpy as np

from detection.ecg import Bools, Floats
from detection.numerics.runs import in_long_runs

# A hole this short cannot swallow a QRS complex, so it is bridged and forgotten.
MAX_BRIDGED_GAP_S = 0.02
# Even a heart that has stopped leaves some noise. A value that never changes is a lost electrode.
MIN_FROZEN_S = 2.0
# Longer than a clipped R peak, and long enough to hide a beat.
MIN_PINNED_S = 0.15
RAIL_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Dropouts:
    """Masks at the recording's own rate. `at_rail` marks single samples; the others, whole stretches."""

    missing: Bools
    frozen: Bools
    pinned: Bools
    at_rail: Bools

    @property
    def unreadable(self) -> Bools:
        return self.missing | self.frozen | self.pinned


def without_gain(samples_mv: Floats) -> Floats:
    """The samples centred and scaled into -1 to 1, so that nothing later can rest on the device's gain."""
    absent = np.isnan(samples_mv)
    present = samples_mv[~absent] if absent.any() else samples_mv
    if not len(present) or (low := present.min()) == (high := present.max()):
        return samples_mv * 0
    middle = np.partition(present, len(present) // 2)[len(present) // 2]
    # Divide first: the range of huge values would overflow.
    largest = max(-low, high)
    with np.errstate(under="ignore"):
        scaled, low, centre, high = samples_mv / largest, low / largest, middle / largest, high / largest
    return np.asarray((scaled - centre) / max(high - centre, centre - low))


def find_dropouts(samples: Floats, rate_hz: float) -> Dropouts:
    """`samples` come from `without_gain`. The rails are taken to be the extremes of the recording."""
    absent = np.isnan(samples)
    at_rail = np.zeros_like(absent)
    if not absent.all():
        low, high = np.fmin.reduce(samples), np.fmax.reduce(samples)
        tolerance = RAIL_TOLERANCE * (high - low)
        at_rail = (samples < low + tolerance) | (samples > high - tolerance)
    unchanged = samples == np.concatenate([samples[:1], samples[:-1]])
    return Dropouts(
        missing=in_long_runs(absent, int(MAX_BRIDGED_GAP_S * rate_hz) + 1),
        frozen=in_long_runs(unchanged, MIN_FROZEN_S * rate_hz),
        pinned=in_long_runs(at_rail, MIN_PINNED_S * rate_hz),
        at_rail=at_rail,
    )


def bridged(samples: Floats, unreadable: Bools) -> Floats:
    """Straight lines across the holes. They keep the filters calm; no beat is ever taken from them."""
    holes = unreadable | np.isnan(samples)
    if not holes.any():
        return samples
    if holes.all():
        return np.zeros_like(samples)
    index = np.arange(len(samples))
    return np.asarray(np.interp(index, index[~holes], samples[~holes]))
