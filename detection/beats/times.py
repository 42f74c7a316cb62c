"""The times of the beats in a recording of any length."""

from collections.abc import Callable

import numpy as np

from detection.beats.filters import Bands, filter_bands
from detection.beats.resampling import RATE_HZ
from detection.beats.vote import detect_beats
from detection.ecg import Ecg, Floats, Ints

BLOCK_S = 60
# Lets the filters and thresholds settle before the part of a block that counts.
MARGIN_S = 5
MIN_DURATION_S = 0.5
SAME_BEAT_S = 0.1


def find_beats(ecg: Ecg) -> Floats:
    """Find the heartbeats in an ECG, by a vote of four QRS detectors.

    This does not judge the signal, so it also finds peaks in noise and hum. `analyze` tells those apart.

    Parameters
    ----------
    ecg : Ecg
        One lead of any length, either way up.

    Returns
    -------
    numpy.ndarray of float
        The R peaks in seconds from the start, in order. None lies in a gap, and a recording shorter than
        half a second has none.

    Examples
    --------
    >>> import detection
    >>> import numpy as np
    >>> beats_s = detection.find_beats(detection.read("strip.csv"))
    >>> print(f"{60 / np.diff(beats_s).mean():.0f} bpm")
    91 bpm
    """
    return beat_times_s(ecg, lambda bands: detect_beats(bands).voted)


def beat_times_s(ecg: Ecg, detect: Callable[[Bands], Ints]) -> Floats:
    """Run a detector a minute at a time, which bounds memory and follows changes in the beat's shape."""
    if ecg.duration_s < MIN_DURATION_S:
        return np.empty(0)
    block, margin = round(BLOCK_S * ecg.rate_hz), round(MARGIN_S * ecg.rate_hz)
    found = []
    for start in range(0, len(ecg.samples_mv), block):
        first = max(start - margin, 0)
        bands = filter_bands(Ecg(ecg.samples_mv[first : start + block + margin], ecg.rate_hz))
        times_s = first / ecg.rate_hz + detect(bands) / RATE_HZ
        # Neighbouring blocks overlap slightly, so a beat on the seam is found twice rather than never.
        from_s, to_s = start / ecg.rate_hz - SAME_BEAT_S / 2, (start + block) / ecg.rate_hz + SAME_BEAT_S / 2
        found.append(times_s[(times_s >= from_s) & (times_s < to_s)])
    times_s = np.concatenate(found)
    return times_s[np.diff(times_s, prepend=-np.inf) > SAME_BEAT_S]
