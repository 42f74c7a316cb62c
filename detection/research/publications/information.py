"""Rank features by mutual information: alone (information gain), or less their redundancy (mRMR)."""

from collections import Counter

import numpy as np
from scipy.special import entr

from detection.ecg import Floats, Ints
from detection.research.tables import Table

BINS = 10


def binned(values: Floats) -> Ints:
    """By tenths of the values given, so that neither units nor outliers matter."""
    return np.searchsorted(np.quantile(values, np.arange(1, BINS) / BINS), values)


def entropy_bits(counts: Ints) -> Floats:
    """Shannon entropy of the histograms along the last axis."""
    return np.asarray(entr(counts / counts.sum(axis=-1, keepdims=True)).sum(axis=-1) / np.log(2))


def mutual_information_bits(first: Ints, second: Ints) -> float:
    joint = first * (second.max() + 1) + second
    first_bits, second_bits, joint_bits = (entropy_bits(np.bincount(x)) for x in (first, second, joint))
    return float(first_bits + second_bits - joint_bits)


def rank_by_gain(rows: Floats, labels: Ints, count: int) -> list[int]:
    """The columns that say most about the label, best first."""
    gains_bits = np.array([mutual_information_bits(binned(column), labels) for column in rows.T])
    return [int(column) for column in np.argsort(-gains_bits, kind="stable")[:count]]


def rank_by_mrmr(rows: Floats, labels: Ints, count: int) -> list[int]:
    """Minimum redundancy, maximum relevance (Peng et al. 2005), in its difference form.

    Each next column has the most information on the label, less its mean information on those before it.
    """
    columns = [binned(column) for column in rows.T]
    relevance_bits = np.array([mutual_information_bits(column, labels) for column in columns])
    redundancy_bits = np.zeros(len(columns))
    chosen: list[int] = []
    while len(chosen) < min(count, len(columns)):
        merit_bits = relevance_bits - redundancy_bits / max(len(chosen), 1)
        merit_bits[chosen] = -np.inf
        chosen.append(int(merit_bits.argmax()))
        redundancy_bits += [mutual_information_bits(column, columns[chosen[-1]]) for column in columns]
    return chosen


def ranking_table(title: str, rankings: list[list[str]]) -> Table:
    """Each fold ranks for itself, so show the features that the folds chose and how they placed them."""
    chosen = Counter(name for ranking in rankings for name in ranking)
    places = {name: sum(r.index(name) + 1 for r in rankings if name in r) / n for name, n in chosen.items()}
    return Table(
        title,
        ["Feature", f"Folds of {len(rankings)}", "Mean place"],
        ([name, chosen[name], f"{places[name]:.1f}"] for name in sorted(places, key=places.__getitem__)),
    )
