"""Stretches of consecutive true values."""

import numpy as np

from detection.ecg import Bools, Ints


def true_runs(mask: Bools) -> tuple[Ints, Ints]:
    """Where each run starts, and one past where it ends."""
    fenced = np.zeros(len(mask) + 2, dtype=np.bool_)
    fenced[1:-1] = mask
    edges = np.flatnonzero(fenced[1:] != fenced[:-1])
    return edges[::2], edges[1::2]


def in_long_runs(mask: Bools, min_length: float) -> Bools:
    """The mask without its runs shorter than `min_length`."""
    kept = np.zeros(len(mask), dtype=np.bool_)
    if np.count_nonzero(mask) >= min_length:
        starts, ends = true_runs(mask)
        long = ends - starts >= min_length
        for start, end in zip(starts[long].tolist(), ends[long].tolist(), strict=True):
            kept[start:end] = True
    return kept


def share(mask: Bools) -> float:
    """How much of it is true. It may not be empty."""
    return int(np.count_nonzero(mask)) / len(mask)
