"""The size and spread of the RR intervals, in time and in frequency."""

import numpy as np
from scipy import signal

from detection.beats.resampling import RATE_HZ
from detection.ecg import Floats
from detection.features.feature import Feature, at_least, known
from detection.features.intervals import changes_s, clean_intervals_s, median_rr_s, rr_s, successive
from detection.numerics.ranks import median, percentile
from detection.strip import Strip, once_per_strip

FREQUENCIES_HZ = np.arange(0.04, 0.4, 0.01)
IS_LOW_FREQUENCY = FREQUENCIES_HZ < 0.15


def interquartile_range(values: Floats) -> float:
    return percentile(values, 75) - percentile(values, 25)


def root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def teager_energy(intervals_s: Floats) -> float:
    """Mean Teager-Kaiser energy of the RR series: large when neighbouring beats disagree."""
    before, now, after = successive(intervals_s, 3).T
    return float(np.mean(now**2 - before * after))


def lasting_irregularity(intervals_s: Floats) -> float:
    """Median distance from each interval to the nearest of the three before it.

    Patterns such as bigeminy come back to an earlier interval. AF does not.
    """
    rows = successive(intervals_s, 4)
    return float(median(np.abs(rows[:, :3] - rows[:, 3:]).min(axis=1)))


def serial_correlation(intervals_s: Floats) -> float:
    """Positive where the rate drifts, about 0 in AF, and negative where short and long alternate."""
    pairs = at_least(3, successive(intervals_s, 2))
    pairs = pairs - pairs.mean()
    return float(np.mean(pairs[:, 0] * pairs[:, 1]) / (np.mean(pairs**2) + RATE_HZ**-2))


@once_per_strip
def band_powers_s2(strip: Strip) -> tuple[float, float]:
    """Low- and high-frequency power by Lomb's periodogram, which needs no even spacing and so no filling."""
    times_s = strip.beats[1:][~np.isnan(strip.intervals_s)] / RATE_HZ
    series_s = at_least(4, rr_s(strip))
    power = signal.lombscargle(times_s, series_s - series_s.mean(), 2 * np.pi * FREQUENCIES_HZ)
    power *= 2 * series_s.mean() * (FREQUENCIES_HZ[1] - FREQUENCIES_HZ[0])
    return float(power[IS_LOW_FREQUENCY].sum()), float(power[~IS_LOW_FREQUENCY].sum())


def _relative_changes(strip: Strip) -> Floats:
    return np.abs(changes_s(strip)) / median_rr_s(strip)


def _clean_rr_s(strip: Strip) -> Floats:
    return known(clean_intervals_s(strip))


def _clean_changes(strip: Strip) -> Floats:
    return np.abs(known(np.diff(clean_intervals_s(strip)))) / median_rr_s(strip)


FEATURES: dict[str, Feature] = {
    "rr_mean_s": lambda strip: rr_s(strip).mean(),
    "rr_median_s": median_rr_s,
    "rr_shortest_s": lambda strip: rr_s(strip).min(),
    "rr_longest_s": lambda strip: rr_s(strip).max(),
    "rr_iqr_s": lambda strip: interquartile_range(rr_s(strip)),
    "rr_sd_s": lambda strip: rr_s(strip).std(),
    "rr_rmssd_s": lambda strip: root_mean_square(changes_s(strip)),
    "rr_sdsd_s": lambda strip: changes_s(strip).std(),
    "rr_pnn50": lambda strip: np.mean(np.abs(changes_s(strip)) > 0.051),
    "rr_rmssd_relative": lambda strip: root_mean_square(changes_s(strip)) / rr_s(strip).mean(),
    "rr_median_change": lambda strip: median(_relative_changes(strip)),
    "rr_teager_energy_s2": lambda strip: teager_energy(strip.intervals_s),
    "rr_lasting_irregularity": lambda strip: lasting_irregularity(strip.intervals_s) / median_rr_s(strip),
    "rr_serial_correlation": lambda strip: serial_correlation(strip.intervals_s),
    "rr_lf_power_s2": lambda strip: band_powers_s2(strip)[0],
    "rr_hf_power_s2": lambda strip: band_powers_s2(strip)[1],
    "rr_lf_hf_ratio": lambda strip: np.divide(*band_powers_s2(strip)),
    "clean_rr_shortest": lambda strip: _clean_rr_s(strip).min() / median_rr_s(strip),
    "clean_rr_longest": lambda strip: _clean_rr_s(strip).max() / median_rr_s(strip),
    "clean_rr_variation": lambda strip: _clean_rr_s(strip).std() / median_rr_s(strip),
    "clean_rr_median_change": lambda strip: median(_clean_changes(strip)),
    "clean_rr_largest_change": lambda strip: _clean_changes(strip).max(),
    "clean_rr_serial_correlation": lambda strip: serial_correlation(clean_intervals_s(strip)),
}
