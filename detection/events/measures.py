"""The period of a wave, and the width and shape of its complexes, at the event network's rate."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from detection.beats.windows import around
from detection.ecg import Floats
from detection.events.inputs import RATE_HZ
from detection.features.shapes import correlations
from detection.numerics.ranks import median_row

PERIOD_RANGE_S = (0.13, 0.75)
FIBRILLATION_HZ = (3.3, 9)
# As `complex_width_s` measures, which gives far less than a clinical QRS duration.
NARROW_S = 0.037
# In samples: to either side of a beat, and how far its mark may be off.
COMPLEX_REACH, MAX_SHIFT = 14, 4


def period_of(samples: Floats) -> tuple[float, float]:
    """The shortest lag at which the wave repeats nearly as well as at any, and how well that is."""
    # Slopes, so that what is left of the baseline's wander has no say.
    slopes = samples[6:] - samples[:-6]
    spectrum = fft.rfft(slopes - slopes.mean(), 2 * len(slopes))
    echoes = fft.irfft(spectrum.real**2 + spectrum.imag**2)[
        : min(len(slopes) // 2, round(PERIOD_RANGE_S[1] * RATE_HZ))
    ]
    echoes = echoes / (echoes[0] + 1e-300) / (1 - np.arange(len(echoes)) / len(slopes))
    lags, _ = signal.find_peaks(echoes)
    if not len(lags := lags[lags >= PERIOD_RANGE_S[0] * RATE_HZ]):
        return PERIOD_RANGE_S[1], 0.0
    lag = lags[np.argmax(echoes[lags] >= echoes[lags].max() - 0.25)]
    before, top, after = echoes[lag - 1 : lag + 2]
    return float(lag + (after - before) / (2 * (2 * top - before - after) + 1e-12)) / RATE_HZ, float(top)


def purity_of(samples: Floats) -> float:
    """The share of the power that lies near the strongest frequency, if that is one of fibrillation."""
    power = np.abs(fft.rfft(samples * np.hanning(len(samples)))) ** 2
    frequencies_hz = fft.rfftfreq(len(samples), 1 / RATE_HZ)
    strongest_hz = frequencies_hz[power.argmax()]
    if not FIBRILLATION_HZ[0] < strongest_hz < FIBRILLATION_HZ[1]:
        return 0.0
    return float(power[np.abs(frequencies_hz / strongest_hz - 1) < 0.3].sum() / (power.sum() + 1e-300))


def complex_width_s(samples: Floats) -> float:
    """Of a stretch that holds one complex: the half period of a sine whose slopes change as quickly.

    Unlike a duration, this needs no onset or end, which a fast rhythm does not have.
    """
    slopes = np.diff(samples)
    bends = np.diff(slopes)
    return float(
        np.pi / RATE_HZ * np.sqrt((np.dot(slopes, slopes) + 1e-300) / (np.dot(bends, bends) + 1e-300))
    )


def median_complex(samples: Floats, beats_s: Floats) -> Floats:
    """Each beat is first lined up with the middle one. Their times count from the first sample."""
    reach = COMPLEX_REACH + MAX_SHIFT
    rows = around(samples, np.rint(beats_s * RATE_HZ).astype(np.int64), reach, reach)
    shifted = sliding_window_view(rows, 2 * COMPLEX_REACH + 1, axis=1)
    best = correlations(np.diff(shifted), np.diff(shifted[len(rows) // 2, MAX_SHIFT])).argmax(axis=1)
    return median_row(shifted[np.arange(len(rows)), best])


def likeness(first: Floats, second: Floats) -> float:
    """Of the slopes of two complexes, at the best of a few shifts. 0 if their sizes differ."""
    if not 2 / 3 < np.ptp(first) / (np.ptp(second) + 1e-300) < 3 / 2:
        return 0.0
    core = np.gradient(second)[MAX_SHIFT:-MAX_SHIFT]
    return float(correlations(sliding_window_view(np.gradient(first), len(core)), core).max())
