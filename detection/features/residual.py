"""What is left when the median beat is subtracted at each beat: noise, ectopic beats and f-waves."""

import numpy as np
from scipy import signal

from detection.beats.resampling import to_samples
from detection.ecg import Floats
from detection.features.feature import Feature, at_least
from detection.features.shapes import BEFORE_R, correlations, median_beat, qrs_height, smooth
from detection.numerics.ranks import median, median_row, percentile
from detection.strip import Strip, once_per_strip

SEGMENT = to_samples(1.0)
WINDOW = signal.get_window("hann", SEGMENT)
COHERENCE_BAND_HZ = (3, 30)
F_WAVE_BAND_HZ = (4, 9)
# Where one beat's T wave gives way to the next one's P wave.
HANDOVER = 0.62


@once_per_strip
def signal_and_residual(strip: Strip) -> tuple[Floats, Floats]:
    """Both over the readable samples only."""
    template, beats, samples = median_beat(strip), strip.beats, smooth(strip)
    handovers = (beats[:-1] + HANDOVER * np.diff(beats)).astype(np.int64) + 1
    owned = np.diff(np.concatenate([[0], handovers, [len(samples)]]))
    # A zero at each end of the template stands for every sample beyond its reach.
    columns = np.arange(len(samples)) - np.repeat(beats - BEFORE_R - 1, owned)
    residual = samples - np.concatenate([[0], template, [0]]).take(columns, mode="clip")
    return at_least(2 * SEGMENT, samples[strip.bands.readable]), residual[strip.bands.readable]


def _seconds(samples: Floats) -> Floats:
    return samples[: len(samples) // SEGMENT * SEGMENT].reshape(-1, SEGMENT)


@once_per_strip
def _residual_sizes(strip: Strip) -> Floats:
    return np.asarray(_seconds(signal_and_residual(strip)[1]).std(axis=1) / qrs_height(strip))


def _incoherence(strip: Strip) -> float:
    low_hz, high_hz = COHERENCE_BAND_HZ
    # The segments are one second long, so bin numbers are hertz.
    whole, left = (
        np.fft.rfft(_seconds(samples) * WINDOW)[:, low_hz : high_hz + 1]
        for samples in signal_and_residual(strip)
    )
    shared = np.abs((whole * left.conj()).sum(axis=0)) ** 2
    return float(1 - np.mean(shared / (np.abs(whole) ** 2).sum(axis=0) / (np.abs(left) ** 2).sum(axis=0)))


def _f_wave_share(strip: Strip) -> float:
    """Of the residual's power from 2 to 30 Hz in a typical second, the share at the pace of f-waves."""
    seconds = _seconds(signal_and_residual(strip)[1]) * WINDOW
    power = median_row(np.abs(np.fft.rfft(seconds)[:, :31]) ** 2)
    return float(power[F_WAVE_BAND_HZ[0] : F_WAVE_BAND_HZ[1] + 1].sum() / power[2:].sum())


FEATURES: dict[str, Feature] = {
    "residual_uncorrelation": lambda strip: 1 - correlations(*signal_and_residual(strip)),
    "residual_incoherence": _incoherence,
    "residual_typical_size": lambda strip: median(_residual_sizes(strip)),
    "residual_quietest_size": lambda strip: percentile(_residual_sizes(strip), 10),
    "residual_loudest_size": lambda strip: percentile(_residual_sizes(strip), 90),
    "residual_f_wave_share": _f_wave_share,
}
