"""Scores as the 2001 challenge gave them. Their intervals count people, not records."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from detection.ecg import Bools, Floats
from detection.onset.model import Estimate
from detection.training.onset.moments import Moments, Names, Question

DRAWS = 2000
Z_95 = 1.96
NOTHING_TO_SCORE = "These records hold nothing to score: it takes some before an episode, and some far."


class Figures(NamedTuple):
    set_count: int
    right: Estimate
    auc: Estimate


def figures_of(moments: Moments, question: Question, log_odds: Floats) -> Figures:
    return (_has_paf if question is Question.HAS_PAF else _is_near)(moments, log_odds)


def _has_paf(moments: Moments, log_odds: Floats) -> Figures:
    """Each set gets one answer, from the mean of its moments."""
    sets, firsts = np.unique(moments.sets, return_index=True)
    means = np.array([log_odds[moments.sets == each].mean() for each in sets])
    people, has_paf = moments.people[firsts], moments.has_paf[firsts]
    return Figures(len(sets), share_of(people, (means > 0) == has_paf), auc_of(people, has_paf, means))


def _is_near(moments: Moments, log_odds: Floats) -> Figures:
    """Within a set, a moment before an episode should score above one far from any. A tie is half right.

    The ROC curve is of the same moments, but with one threshold for all these patients.
    """
    near, far = moments.is_near, ~moments.is_near
    sets = np.intersect1d(moments.sets[near], moments.sets[far])
    owns = [moments.sets == each for each in sets]
    shares = [_wins(log_odds[own & near], log_odds[own & far]).mean() for own in owns]
    right = share_of(np.array([moments.people[own][0] for own in owns]), shares)
    scored = np.isin(moments.sets, sets)
    return Figures(len(sets), right, auc_of(moments.people[scored], near[scored], log_odds[scored]))


def share_of(people: Names, shares: ArrayLike) -> Estimate:
    """With Wilson's interval: resampling so few people would give too narrow a one."""
    if not (count := len(np.unique(people))):
        raise ValueError(NOTHING_TO_SCORE)
    share, slack = float(np.mean(np.asarray(shares))), Z_95**2 / count
    reach = (slack * share * (1 - share) + slack**2 / 4) ** 0.5
    return Estimate(share, *((share + slack / 2 + side * reach) / (1 + slack) for side in (-1, 1)))


def mean_of(people: Names, values: ArrayLike, per: ArrayLike = 1) -> Estimate:
    """The sum of the values over the sum of `per`."""
    amounts, wholes = np.broadcast_arrays(np.asarray(values, np.float64), np.asarray(per, np.float64))
    return _estimate(people, lambda times: (times @ amounts, times @ wholes))


def auc_of(people: Names, is_positive: Bools, scores: Floats) -> Estimate:
    wins = _wins(scores[is_positive], scores[~is_positive])

    def parts(times: Floats) -> tuple[Floats, Floats]:
        positives, negatives = times[:, is_positive], times[:, ~is_positive]
        return np.vecdot(positives @ wins, negatives), positives.sum(axis=1) * negatives.sum(axis=1)

    return _estimate(people, parts)


def _wins(positives: Floats, negatives: Floats) -> Floats:
    return np.asarray((1 + np.sign(np.subtract.outer(positives, negatives))) / 2)


def _estimate(people: Names, ratio_parts: Callable[[Floats], tuple[Floats, Floats]]) -> Estimate:
    """`ratio_parts` is told, for each draw, how many times each row counts. The first draw is the data."""
    names, person_of_row = np.unique(people, return_inverse=True)
    if not len(names):
        raise ValueError(NOTHING_TO_SCORE)
    drawn = np.random.default_rng(0).multinomial(len(names), np.full(len(names), 1 / len(names)), DRAWS)
    above, below = ratio_parts(np.vstack([np.ones(len(names)), drawn])[:, person_of_row])
    ratios = above[below > 0] / below[below > 0]
    return Estimate(float(ratios[0]), *np.percentile(ratios, [2.5, 97.5]).tolist())
