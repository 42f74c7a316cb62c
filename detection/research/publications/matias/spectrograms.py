"""What the network of Matias (2020) sees: the log spectrogram of each smoothed half minute."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from detection.ecg import Ecg, Floats
from detection.errors import EcgError

RATE_HZ = 128
PIECE_SAMPLES = 30 * RATE_HZ
WINDOW_SAMPLES = 256
NOTCH_HZ = 60
NOTCH_QUALITY = 30
# In mV² per Hz. Far under a recorder's rounding noise, so only a flat line reaches it.
LEAST_POWER = 1e-12

Pictures = NDArray[np.float32]


def smoothed(samples_mv: Floats) -> Floats:
    averaged = ndimage.uniform_filter1d(samples_mv, 3)
    notch = signal.iirnotch(NOTCH_HZ, NOTCH_QUALITY, fs=RATE_HZ)
    return np.asarray(signal.filtfilt(*notch, ndimage.median_filter(averaged, 3)))


def spectrograms(ecg: Ecg) -> Pictures:
    """For each whole piece, 129 frequencies by 29 half-overlapping windows, with one channel."""
    if ecg.rate_hz != RATE_HZ or len(ecg.samples_mv) < PIECE_SAMPLES:
        raise EcgError(f"The spectrogram network needs 30 s or more at {RATE_HZ} Hz, as in afpdb.")
    samples_mv = smoothed(np.nan_to_num(ecg.samples_mv))
    pieces_mv = samples_mv[: len(samples_mv) - len(samples_mv) % PIECE_SAMPLES].reshape(-1, PIECE_SAMPLES)
    _, _, power = signal.spectrogram(pieces_mv, RATE_HZ, "hann", WINDOW_SAMPLES, WINDOW_SAMPLES // 2)
    return np.asarray(np.log10(power + LEAST_POWER)[..., None], dtype=np.float32)
