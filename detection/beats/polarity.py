"""Tell whether the electrodes were swapped."""

from detection.beats.heights import block_maxima
from detection.ecg import Bools, Floats
from detection.numerics.ranks import median


def is_reversed(narrow: Floats, readable: Bools) -> bool:
    """Whether the QRS complexes reach further down than up.

    A lead whose S wave is truly the larger is turned over too. What matters is that a recording and its
    mirror image end up the same way round.
    """
    _, upward = block_maxima(narrow, readable)
    _, downward = block_maxima(-narrow, readable)
    return bool(median(downward - upward) > 0)
