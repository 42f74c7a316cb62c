"""What the event network is given, and what it answers. Trained networks rely on every definition here."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from detection.beats.filters import MAINS_HZ, aliased_hz
from detection.beats.zero_phase import run_forwards
from detection.ecg import Floats

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

RATE_HZ = 100
# The network answers once a step, and takes a whole number of its coarsest strides.
STEP = 4
STEP_S = STEP / RATE_HZ
STRIDE = 32
# Its answers: a beat lies here; that beat is ventricular; this is ventricular tachycardia, flutter or
# fibrillation; noise hides the heart here.
BEAT, VENTRICULAR_BEAT, VENTRICULAR_RHYTHM, NOISE = range(4)
ANSWERS = 4

LOW_PASS_HZ = 36
LOW_PASS_DELAY_S = 0.012
NOTCH_WIDTH_HZ = 5
BASELINE_SAMPLES = 71
# In strides: long enough to hold a beat, and long enough that a few seconds of anything cannot set the scale.
PEAK_STRIDES, SCALE_STRIDES = 7, 41


def low_passed(samples: Floats, rate_hz: float) -> Floats:
    """Without mains hum, or anything else that 100 Hz cannot carry. There may be no gap."""
    sections, settled_state = _low_pass(rate_hz)
    return run_forwards(sections, samples, settled_state * samples[0])


def read_at(low_passed_samples: NDArray[np.floating], rate_hz: float, times_s: Floats) -> Floats:
    """Past either end, the end sample repeats."""
    places = np.clip((times_s + LOW_PASS_DELAY_S) * rate_hz, 0, len(low_passed_samples) - 1.000001)
    before = places.astype(np.int64)
    first = low_passed_samples[before]
    return np.asarray(first + (low_passed_samples[before + 1] - first) * (places - before))


def without_baseline(samples: Floats) -> Floats:
    baseline = ndimage.uniform_filter1d(ndimage.uniform_filter1d(samples, BASELINE_SAMPLES), BASELINE_SAMPLES)
    return np.asarray(samples - baseline)


def network_input(level: Floats) -> NDArray[np.float32]:
    """`level` is from `without_baseline`. Each part is scaled by the peaks around it, so gain has no say."""
    peaks = ndimage.maximum_filter1d(np.abs(level).reshape(-1, STRIDE).max(axis=1), PEAK_STRIDES)
    scale = ndimage.median_filter(peaks, min(SCALE_STRIDES, len(peaks)), mode="reflect")
    scale = ndimage.uniform_filter1d(scale, 3) + 1e-4 * peaks.max() + 1e-30
    return np.asarray(
        np.arcsinh((2.5 * level.reshape(-1, STRIDE) / scale[:, None]).astype(np.float32))
    ).ravel()


def answers_of(session: "InferenceSession", inputs: NDArray[np.float32]) -> NDArray[np.float32]:
    """A row of probabilities for each answer, with a column for each step."""
    rows = np.ascontiguousarray(inputs.reshape(-1, STEP).T)
    return np.asarray(session.run(None, {"waveform": rows[None, :, None]})[0][0, :, 0])


@lru_cache(maxsize=32)
def _low_pass(rate_hz: float) -> tuple[Floats, Floats]:
    hums_hz = {min(aliased_hz(mains_hz, rate_hz), 0.499 * rate_hz) for mains_hz in MAINS_HZ}
    notches = [np.concatenate(signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, fs=rate_hz)) for hz in sorted(hums_hz)]
    sections = np.vstack([signal.butter(4, LOW_PASS_HZ, fs=rate_hz, output="sos"), *notches])
    return sections, signal.sosfilt_zi(sections)
