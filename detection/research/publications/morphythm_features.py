"""The rhythm and shape of each beat, from its R peak to the next (MORPHYTHM, Laudato et al.)."""

from fractions import Fraction

import numpy as np
from scipy import linalg, signal

from detection.ecg import Ecg, Floats
from detection.episodes.entropy import centred_entropy
from detection.research.publications.beat_records import recent_count
from detection.research.publications.information import entropy_bits

# That of afdb, the source's data. An autoregressive coefficient means something else at another rate.
RATE_HZ = 250
BAND_HZ = (0.5, 40)
SHORT_S, LONG_S = 0.5, 1.2
PARTS = 10
LEVELS = 16
FFT_POINTS = 32
AR_ORDER = 16

ZHOU_ENTROPY = "zhou_entropy"
RHYTHM_FEATURES = ["length_s", "length_class", "regular_beats", "pattern_entropy", ZHOU_ENTROPY]
SHAPE_FEATURES = [
    *(
        f"{part}_{measure}"
        for part in ["beat", *(f"tenth_{number + 1}" for number in range(PARTS))]
        for measure in ("mean", "variance", "entropy")
    ),
    *(f"fft_{harmonic}" for harmonic in range(FFT_POINTS // 2 + 1)),
    *(f"ar_{lag + 1}" for lag in range(AR_ORDER)),
]
FEATURES = RHYTHM_FEATURES + SHAPE_FEATURES


def measure_beats(ecg: Ecg, times_s: Floats) -> Floats:
    """One row of `FEATURES` for each R peak but the last. Shape is NaN if the beat is cut off or tiny."""
    ratio = Fraction(RATE_HZ / ecg.rate_hz).limit_denominator(10_000)
    centred_mv = np.nan_to_num(ecg.samples_mv - np.nanmedian(ecg.samples_mv))
    # Filtering the whole record spares each beat the filter's settling.
    band = signal.butter(2, BAND_HZ, "bandpass", fs=RATE_HZ, output="sos")
    filtered_mv = signal.sosfiltfilt(band, signal.resample_poly(centred_mv, *ratio.as_integer_ratio()))
    peaks = np.rint(times_s * RATE_HZ).astype(np.int64)
    lengths = np.where(peaks[1:] <= len(filtered_mv), np.diff(peaks), 0)
    shapes = np.full((len(lengths), len(SHAPE_FEATURES)), np.nan)
    for length in np.unique(lengths[lengths >= FFT_POINTS]):
        alike = np.flatnonzero(lengths == length)
        shapes[alike] = shape_features(filtered_mv[peaks[alike, None] + np.arange(length)])
    return np.hstack([rhythm_features(times_s), shapes])


def rhythm_features(times_s: Floats) -> Floats:
    """The class is -1 for short, 0 for regular and 1 for long. Zhou's entropy is centred."""
    lengths_s = np.round(np.diff(times_s), 6)
    classes = (lengths_s > LONG_S).astype(np.int64) - (lengths_s < SHORT_S)
    recent = np.column_stack([recent_count(classes == kind) for kind in (-1, 0, 1)])
    zhou = centred_entropy(times_s)[:-1]
    return np.column_stack([lengths_s, classes, recent[:, 1], entropy_bits(recent), zhou])


def shape_features(beats_mv: Floats) -> Floats:
    """Of beats of one length, one in each row. Each is detrended and scaled to run from 0 to 1."""
    beats = signal.detrend(beats_mv)
    beats = (beats - beats.min(axis=1, keepdims=True)) / np.maximum(
        np.ptp(beats, axis=1, keepdims=True), 1e-9
    )
    statistics = [
        measure
        for part in [beats, *np.array_split(beats, PARTS, axis=1)]
        for measure in (part.mean(axis=1), part.var(axis=1), _level_entropy_bits(part))
    ]
    # The whole beat is brought to 32 points: its first 32 samples would hold little but the S wave.
    magnitudes = np.abs(np.fft.rfft(signal.resample(beats, FFT_POINTS, axis=1))) / FFT_POINTS
    return np.column_stack([*statistics, magnitudes, autoregression(beats)])


def autoregression(rows: Floats, order: int = AR_ORDER) -> Floats:
    """Yule-Walker coefficients of each row: the weights of the samples 1 to `order` before."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    lagged = ((centred[:, lag:] * centred[:, : rows.shape[1] - lag]).sum(axis=1) for lag in range(order + 1))
    covariances = np.column_stack(list(lagged))
    # The ridge gives a flat beat a solution.
    matrices = covariances[:, linalg.toeplitz(np.arange(order))] + 1e-9 * np.eye(order)
    return np.asarray(np.linalg.solve(matrices, covariances[:, 1:, None])[..., 0], dtype=np.float64)


def _level_entropy_bits(rows: Floats) -> Floats:
    levels = np.minimum(rows * LEVELS, LEVELS - 1).astype(np.int64)
    return entropy_bits((levels[..., None] == np.arange(LEVELS)).sum(axis=1))
