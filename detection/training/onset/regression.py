"""Logistic regressions, each held back as firmly as its own training people call for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from detection.ecg import Floats
from detection.onset.model import Regression
from detection.training.onset.moments import Moments, Question, folds_by_person

# scikit-learn's C, for weights that add up to 1.
FREEDOMS = (0.3, 1.0, 3.0, 10.0, 30.0)
INNER_FOLDS = 4


class Fitted(NamedTuple):
    regression: Regression
    # What stands in for a feature that could not be measured.
    means: dict[str, float]
    # The log odds of each training moment, from a fit that left its person out.
    held_out: Floats

    def log_odds(self, features: dict[str, Floats]) -> Floats:
        filled = {name: np.nan_to_num(features[name], nan=mean) for name, mean in self.means.items()}
        return self.regression.log_odds(filled)


def fit(moments: Moments, names: Sequence[str], question: Question, seed: int) -> Fitted:
    folds = folds_by_person(moments.people, moments.has_paf, INNER_FOLDS, seed)
    log_odds = np.empty((len(FREEDOMS), len(folds)))
    for is_held in (folds == fold for fold in range(INNER_FOLDS)):
        training, held = moments.where(~is_held), moments.where(is_held)
        log_odds[:, is_held] = [
            _fit(training, names, question, each).log_odds(held.features) for each in FREEDOMS
        ]
    best = np.argmin([loss_of(moments, question, each) for each in log_odds])
    return _fit(moments, names, question, FREEDOMS[best])._replace(held_out=log_odds[best])


def loss_of(moments: Moments, question: Question, log_odds: Floats) -> float:
    against = np.where(moments.answers(question), -log_odds, log_odds)
    return float(moments.weights(question) @ np.logaddexp(0, against))


def _fit(moments: Moments, names: Sequence[str], question: Question, freedom: float) -> Fitted:
    rows = np.ma.masked_invalid(np.column_stack([moments.features[name] for name in names]))
    means, spreads = rows.mean(axis=0).filled(0), np.maximum(rows.std(axis=0).filled(1), 1e-6)
    fitted = LogisticRegression(C=freedom, solver="newton-cholesky")
    fitted.fit(((rows - means) / spreads).filled(0), moments.answers(question), moments.weights(question))
    weights = fitted.coef_[0] / spreads
    bias = float(fitted.intercept_[0] - weights @ means)
    regression = Regression(dict(zip(names, weights.tolist(), strict=True)), bias)
    return Fitted(regression, dict(zip(names, means.tolist(), strict=True)), np.empty(0))
