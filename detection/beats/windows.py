"""Cut the same span of signal around each beat."""

import numpy as np

from detection.ecg import Floats, Ints

FEW_SAMPLES = 4000


def around(samples: Floats, beats: Ints, before: int, after: int) -> Floats:
    """One row per beat, with the beat in column `before`. Past either end, the end sample repeats."""
    width = before + after + 1
    if len(beats) * width < FEW_SAMPLES or beats.min() < 0 or beats.max() >= len(samples):
        return np.take(samples, beats[:, None] + np.arange(-before, after + 1), mode="clip")
    # Copying whole rows is several times quicker than fetching each sample.
    padded = np.concatenate([np.full(before, samples[0]), samples, np.full(after, samples[-1])])
    return np.asarray(np.ndarray((len(samples), width), padded.dtype, padded, 0, padded.strides * 2)[beats])
