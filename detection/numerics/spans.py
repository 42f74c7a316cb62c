"""Stretches of time, as rows of a start and an end in seconds."""

import numpy as np

from detection.ecg import Bools, Floats
from detection.numerics.runs import true_runs

NONE: Floats = np.empty((0, 2))


def merged(*groups: Floats, bridging_s: float = 1e-6) -> Floats:
    """In order, with those that touch or lie within `bridging_s` made one."""
    spans = np.concatenate([np.reshape(group, (-1, 2)) for group in (NONE, *groups)])
    spans = spans[np.argsort(spans[:, 0])]
    reach_s = np.maximum.accumulate(spans[:, 1])
    is_first = spans[:, 0] > np.concatenate([[-np.inf], reach_s[:-1] + bridging_s])[: len(spans)]
    return np.column_stack([spans[is_first, 0], reach_s[np.roll(is_first, -1)]])


def covered_s(spans: Floats, starts_s: Floats, ends_s: Floats) -> Floats:
    """How much of each stretch lies within `spans`, which must be merged."""
    if not len(spans):
        return np.zeros(np.shape(starts_s))
    # The very same number at a span's end and at the next one's start, so that nothing between is covered.
    so_far_s = np.append(0, np.cumsum(spans[:, 1] - spans[:, 0]).repeat(2))[:-1]
    return np.asarray(
        np.interp(ends_s, spans.ravel(), so_far_s) - np.interp(starts_s, spans.ravel(), so_far_s)
    )


def holds(spans: Floats, times_s: Floats) -> Bools:
    """Whether each time lies within `spans`, which must be merged."""
    return np.asarray(np.searchsorted(spans.ravel(), times_s) % 2 == 1)


def between(spans: Floats, duration_s: float) -> Floats:
    """The stretches before, between and after `spans`, which must be merged. Some may be empty."""
    return np.concatenate([[0], spans.ravel(), [duration_s]]).reshape(-1, 2)


def outside(spans: Floats, others: Floats) -> Floats:
    """What is left of `spans` without `others`. Both must be merged."""
    edges_s = np.unique(np.concatenate([spans.ravel(), others.ravel()]))
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    return of_intervals(holds(spans, middles_s) & ~holds(others, middles_s), edges_s)


def total_s(spans: Floats) -> float:
    return float(np.sum(spans[:, 1] - spans[:, 0]))


def of_intervals(is_chosen: Bools, beats_s: Floats) -> Floats:
    """One span for each run of chosen intervals between these beats."""
    firsts, stops = true_runs(is_chosen)
    return np.column_stack([beats_s[firsts], beats_s[stops]])
