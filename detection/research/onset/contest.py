"""Which measures tell most about a new person in afpdb, leaving out one person at a time."""

import numpy as np

from detection.ecg import Floats
from detection.training.onset.half_hours import HalfHour
from detection.training.onset.measures import ATRIAL, P_WAVES, TIMING, VARIABILITY
from detection.training.onset.moments import Moments, Question
from detection.training.onset.regression import fit, loss_of
from detection.training.progress import Progress, silently

FROM_AFPDB = {
    "early beats, by timing alone": [TIMING],
    "premature atrial beats": [ATRIAL],
    "heart-rate variability": [VARIABILITY],
    "P waves": [P_WAVES],
    "all four": [TIMING, ATRIAL, VARIABILITY, P_WAVES],
}
FROM_DAYS = {
    "early beats, by timing alone": [TIMING],
    "premature atrial beats": [ATRIAL],
    "those, and heart-rate variability": [ATRIAL, VARIABILITY],
}
AFPDB, DAYS, BOTH = "afpdb", "ltafdb, nsrdb", "all three"
SHIPPED = (DAYS, "premature atrial beats")
AVERAGED = (BOTH, "the mean of `all four` and the shipped model")
CHOSEN = (BOTH, "whichever did best among the training people")

# What it was trained on, and what it measures.
Entrant = tuple[str, str]


def contest(
    half_hours: list[HalfHour], days: Moments, question: Question, seed: int, progress: Progress = silently
) -> dict[Entrant, Floats]:
    """Each entrant's log odds for each half hour. Both of a person's leads are left out together."""
    moments, families = Moments.joined([each.moment() for each in half_hours]), half_hours[0].features

    def names(wanted: list[str]) -> list[str]:
        return [name for family in wanted for name in families[family]]

    outside = {
        (DAYS, title): fit(days, names(wanted), question, seed).log_odds(moments.features)
        for title, wanted in FROM_DAYS.items()
    }
    results: dict[Entrant, Floats] = {}
    for person in progress(people := np.unique(moments.people), "Leaving each person out", len(people)):
        is_test = moments.people == person
        training, entrants = moments.where(~is_test), {}
        for title, wanted in FROM_AFPDB.items():
            fitted = fit(training, names(wanted), question, seed)
            entrants[AFPDB, title] = fitted.log_odds(moments.features)
            entrants[AFPDB, title][~is_test] = fitted.held_out
        entrants |= outside
        entrants[AVERAGED] = (entrants[AFPDB, "all four"] + entrants[SHIPPED]) / 2
        entrants[CHOSEN] = min(
            entrants.values(), key=lambda each: loss_of(training, question, each[~is_test])
        )
        for entrant, log_odds in entrants.items():
            results.setdefault(entrant, np.empty(len(is_test)))[is_test] = log_odds[is_test]
    return results
