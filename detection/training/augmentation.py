"""A strip as another device would have recorded it, or with noise added."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from detection.ecg import Ecg, Floats
from detection.training.databases.records import read_record

WHITE, MUSCLE, MOTION, WANDER = "white", "muscle", "motion", "wander"
NOISE_DATABASE = "nstdb"
NSTDB_RECORDS = {MUSCLE: "ma", MOTION: "em", WANDER: "bw"}
DEVICE_RATES_HZ = (100, 128, 130, 200, 250, 360, 512.4)
# Any more would carry many strips across the rates at which the labellers said "fast" or "slow".
MAX_STRETCH = 0.04
MILD_SNR_DB = (16, 36)
HEAVY_SNR_DB = (8, 16)
RUINOUS_SNR_DB = (-6, 0)


@dataclass(frozen=True, eq=False)
class Noises:
    """Real noise from the MIT-BIH Noise Stress Test Database: both channels of each kind."""

    recordings: dict[str, list[Ecg]]

    @staticmethod
    def read(folder: Path, *, for_testing: bool) -> "Noises":
        """Training gets the first half of each recording, and testing the second."""

        def half(whole: Ecg) -> Ecg:
            return Ecg(np.array_split(whole.samples_mv, 2)[for_testing], whole.rate_hz)

        return Noises(
            {
                kind: [half(read_record(folder / record, channel)) for channel in (0, 1)]
                for kind, record in NSTDB_RECORDS.items()
            }
        )

    def like(self, ecg: Ecg, kind: str, rng: Generator) -> Floats:
        count = len(ecg.samples_mv)
        if kind == WHITE:
            return rng.standard_normal(count)
        noise = self.recordings[kind][rng.integers(len(self.recordings[kind]))]
        places = rng.integers(len(noise.samples_mv)) + np.arange(count) * noise.rate_hz / ecg.rate_hz
        # Past its end the noise runs backwards, which makes no step.
        last = len(noise.samples_mv) - 1
        places = last - np.abs(places % (2 * last) - last)
        return np.asarray(np.interp(places, np.arange(last + 1), noise.samples_mv))


def with_noise(ecg: Ecg, noise: Floats, snr_db: float) -> Ecg:
    """The ratio is of powers over 0.5 Hz. Drift below that harms nothing, and would flatter the figure."""
    drift_filter = signal.butter(2, 0.5, "highpass", fs=ecg.rate_hz, output="sos")
    own, added = (
        signal.sosfiltfilt(drift_filter, np.nan_to_num(each)).std() for each in (ecg.samples_mv, noise)
    )
    return Ecg(ecg.samples_mv + (noise - noise.mean()) * own / added * 10 ** (-snr_db / 20), ecg.rate_hz)


def with_hum(ecg: Ecg, mains_hz: float, height_mv: float) -> Ecg:
    times_s = np.arange(len(ecg.samples_mv)) / ecg.rate_hz
    return Ecg(ecg.samples_mv + height_mv * np.sin(2 * np.pi * mains_hz * times_s + 1), ecg.rate_hz)


def resampled(ecg: Ecg, rate_hz: float) -> Ecg:
    samples_mv = ecg.samples_mv
    if rate_hz < ecg.rate_hz:
        samples_mv = signal.sosfiltfilt(
            signal.butter(8, 0.45 * rate_hz, fs=ecg.rate_hz, output="sos"), samples_mv
        )
    places = np.arange(round(ecg.duration_s * rate_hz)) * ecg.rate_hz / rate_hz
    return Ecg(ndimage.map_coordinates(samples_mv, [places], mode="nearest"), rate_hz)


def on_another_device(ecg: Ecg, rng: Generator) -> Ecg:
    """Another bandwidth, with a real filter's phase shift; another rate, gain and polarity; often hum."""
    band_hz = (rng.uniform(0.05, 1), min(rng.uniform(25, 90), 0.45 * ecg.rate_hz))
    centred_mv = ecg.samples_mv - ecg.samples_mv[0]
    filtered_mv = signal.sosfilt(
        signal.butter(1, band_hz, "bandpass", fs=ecg.rate_hz, output="sos"), centred_mv
    )
    gain = rng.choice([-1, 1]) * 2 ** rng.uniform(-1, 1)
    stretched = Ecg(gain * filtered_mv, ecg.rate_hz * (1 + rng.uniform(-MAX_STRETCH, MAX_STRETCH)))
    other = resampled(stretched, rng.choice(DEVICE_RATES_HZ))
    return with_hum(other, int(rng.choice([50, 60])), rng.uniform(0, 0.1)) if rng.random() < 0.25 else other


def varied(ecg: Ecg, noises: Noises, snr_range_db: tuple[int, int], rng: Generator) -> Ecg:
    kinds = [MUSCLE, MOTION] if snr_range_db == RUINOUS_SNR_DB else [WHITE, MUSCLE, MOTION, WANDER]
    other = on_another_device(ecg, rng)
    return with_noise(other, noises.like(other, str(rng.choice(kinds)), rng), rng.uniform(*snr_range_db))
