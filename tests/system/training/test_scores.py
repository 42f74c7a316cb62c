from types import SimpleNamespace

import numpy as np
import pytest

from detection.findings import Rhythm
from detection.simulation import simulate
from detection.training.databases import corpus


def test_no_person_lies_on_both_sides_of_a_split():
    from detection.research.folds import split

    ecg = simulate("normal", duration_s=9)
    strips = [
        corpus.LabelledStrip(ecg, rhythm, "cinc2017", f"{rhythm}{n}") for rhythm in Rhythm for n in range(9)
    ]
    strips += [corpus.LabelledStrip(ecg, rhythm, "mitdb", person) for rhythm in Rhythm for person in "abcde"]
    parts = split(strips, 3, seed=0)
    assert sorted(index for part in parts for index in part) == list(range(len(strips)))
    people = [{strips[index].person for index in part} for part in parts]
    assert sum(map(len, people)) == len(set().union(*people))


def test_calibration_error_and_intervals_follow_their_definitions():
    from detection.research.full import figures

    stated = np.array([[0.9, 0.1]] * 10 + [[0.35, 0.65]] * 10)
    is_first = np.array([True] * 7 + [False] * 3 + [True] * 4 + [False] * 6)
    error = figures.calibration_error(stated, np.column_stack([is_first, ~is_first]))
    assert error == pytest.approx((0.2 + 0.05) / 2)

    def trials(people):
        verdicts = [Rhythm.AF] * 81 + [Rhythm.OTHER] * 182
        strips = (SimpleNamespace(rhythm=Rhythm.AF, person=number * people // 263) for number in range(263))
        return [
            SimpleNamespace(strip=s, analysis=SimpleNamespace(rhythm=v))
            for s, v in zip(strips, verdicts, strict=True)
        ]

    # Newcombe (1998) gives 0.2553 to 0.3662 for 81 of 263.
    assert figures.sensitivity(trials(263))[2:] == pytest.approx((0.2553, 0.3662), abs=0.006)
    assert figures.sensitivity(trials(6)).high > 0.5


def test_the_combination_learns_to_temper_a_boaster_and_ignore_a_guesser():
    from detection.classifiers.full import combine
    from detection.training.full.ensemble import fit_combination

    rng = np.random.default_rng(0)
    truth = rng.dirichlet([2] * 4, 6000)
    labels = (rng.random((6000, 1)) > truth.cumsum(axis=1)).sum(axis=1)
    votes = {
        "boaster": truth**2 / (truth**2).sum(axis=1, keepdims=True),
        "guesser": rng.dirichlet([2] * 4, 6000),
    }
    weights, biases = fit_combination({name: x.astype("f4") for name, x in votes.items()}, labels)
    assert weights == pytest.approx({"boaster": 0.5, "guesser": 0}, abs=0.05)
    assert np.abs(combine(votes, weights, biases) - truth).mean() < 0.02
