"""AF beat by beat, from the times of the beats."""

import numpy as np
from numpy.typing import ArrayLike
from onnxruntime import InferenceSession

from detection.classifiers.models import shipped_timing
from detection.classifiers.sessions import output_of
from detection.ecg import Bools, Floats
from detection.episodes.beat_inputs import CONTEXT_BEATS, timing_inputs
from detection.episodes.entropy import is_af_by_entropy
from detection.errors import EcgError

BLOCK_BEATS = 8192
# Any longer is a hole in the list.
MAX_INTERVAL_S = 10
# Among fewer beats, chance makes a healthy rhythm look like AF.
MIN_BEATS = 30
METHODS = ("network", "entropy")


def af_beats(times_s: ArrayLike, method: str = "network") -> Bools:
    """Mark each beat as AF or not, from the times of the beats alone.

    Timing alone can take frequent extra beats for AF, so use `analyze` if you have the signal.

    Parameters
    ----------
    times_s : array_like of float
        The R peaks in seconds, each later than the one before.
    method : {"network", "entropy"}, default "network"
        `network` is afweb's own neural network. `entropy` is the method of Zhou et al. (2015) with its
        window centred on the beat, and is built for 130 beats or more.

    Returns
    -------
    numpy.ndarray of bool
        For each beat, whether it lies in AF. Among fewer than 30 beats, none is marked.

    Raises
    ------
    EcgError
        If the times are not a flat list of finite, increasing numbers.
    ValueError
        If there is no such method.

    Examples
    --------
    >>> import detection
    >>> steady_s = [0.8 * beat for beat in range(200)]
    >>> print(detection.af_beats(steady_s).any())
    False
    """
    if method not in METHODS:
        raise ValueError(f"There is no method {method!r}. Choose from: {', '.join(METHODS)}.")
    try:
        times = np.asarray(times_s, dtype=np.float64)
    except (TypeError, ValueError):
        raise EcgError("The beat times must be numbers, in seconds.") from None
    if times.ndim != 1 or not np.isfinite(times).all() or (np.diff(times) <= 0).any():
        raise EcgError("The beat times must be a flat list of seconds, each later than the one before.")
    if len(times) < MIN_BEATS:
        return np.zeros(len(times), dtype=np.bool_)
    return is_af_by_entropy(times) if method == "entropy" else beat_scores(shipped_timing(), times) > 0


def beat_scores(network: InferenceSession, times_s: Floats) -> Floats:
    """Each beat takes the score of the interval that it ends."""
    intervals_s = np.diff(times_s)
    scores = af_scores(network, np.where(intervals_s > MAX_INTERVAL_S, np.nan, intervals_s))
    return np.concatenate([scores[:1], scores])


def af_scores(network: InferenceSession, intervals_s: Floats, is_odd: Bools | None = None) -> Floats:
    """Log odds of AF for each interval. Blocks overlap by all that the network sees: no seam shows."""
    scores = np.empty(len(intervals_s))
    for start in range(0, len(intervals_s), BLOCK_BEATS):
        seen = slice(max(start - CONTEXT_BEATS, 0), start + BLOCK_BEATS + CONTEXT_BEATS)
        inputs = timing_inputs(intervals_s[seen], None if is_odd is None else is_odd[seen])
        block = output_of(network, inputs[None])[0, start - seen.start :, 0]
        scores[start : start + BLOCK_BEATS] = block[:BLOCK_BEATS]
    return scores
