"""TensorFlow takes seconds to load, so it is imported only by the tests that run."""

import numpy as np
import pytest

from detection.analysis import analyze_with
from detection.classifiers.models import Models
from detection.features.bank import BANK, SOURCE_15
from detection.simulation import simulate
from detection.trace import Trace
from detection.training.recipe import Recipe
from detection.training.rfe15.examples import CLASSES, Examples, measure_example

TINY = Recipe(trees=10, epochs=40)


@pytest.fixture(scope="module")
def ecgs():
    return [simulate(rhythm, duration_s=15, seed=seed) for seed in range(12) for rhythm in CLASSES]


@pytest.fixture(scope="module")
def examples(ecgs):
    rows, observations = zip(*map(measure_example, ecgs), strict=True)
    return Examples(np.array(rows), np.arange(len(ecgs)) % 4, list(observations))


@pytest.fixture(scope="module")
def fitted(examples):
    from detection.training.rfe15.classifiers import fit

    return fit(examples, list(SOURCE_15), TINY)


@pytest.fixture(scope="module")
def exported(fitted, examples, tmp_path_factory):
    from detection.training.rfe15.export import export

    folder = tmp_path_factory.mktemp("models")
    export(fitted, examples, folder, {})
    return Models(folder)


def test_onnx_gives_the_answers_of_scikit_learn_and_keras(fitted, exported, examples):
    rng = np.random.default_rng(0)
    unseen = (examples.columns(fitted.features) * rng.lognormal(0, 0.5, (48, 15))).astype(np.float32)
    unseen = np.nan_to_num(unseen)
    answers = exported.probabilities(unseen)
    assert answers["random_forest"] == pytest.approx(fitted.forest.predict_proba(unseen), abs=1e-5)
    assert answers["neural_network"] == pytest.approx(fitted.network.predict(unseen, verbose=0), abs=1e-5)
    assert len(set(answers["neural_network"].argmax(axis=1))) > 1


def test_evaluation_scores_what_analyze_says(fitted, exported, examples, ecgs):
    from detection.research.rhythm_scores import VERDICT, answers_of

    scored = [answers[VERDICT] for answers in answers_of(fitted, examples)]
    assert scored == [analyze_with(exported, Trace.of(ecg)).rhythm for ecg in ecgs]


def test_a_wrong_export_is_refused_and_nothing_is_written(fitted, examples, tmp_path, monkeypatch):
    from detection.training.rfe15 import export
    from detection.training.rfe15.classifiers import Fitted

    original = Fitted.probabilities
    monkeypatch.setattr(Fitted, "probabilities", lambda self, rows: original(self, rows[::-1]))
    with pytest.raises(RuntimeError, match="differs from the original"):
        export.export(fitted, examples, tmp_path, {})
    assert not list(tmp_path.iterdir())


def test_elimination_keeps_the_features_that_matter():
    from detection.training.rfe15.feature_selection import eliminate

    rows = np.random.default_rng(0).normal(size=(400, len(BANK)))
    labels = 2 * (rows[:, 7] > 0) + (rows[:, 99] > 0)
    kept = eliminate(Examples(rows, labels, []), TINY)
    assert len(kept) == 15
    assert {list(BANK)[7], list(BANK)[99]} <= set(kept)


def test_cross_validation_selects_features_without_the_test_fold(examples, monkeypatch):
    from detection.research import rhythm_scores

    shown = []

    def select(training, recipe):
        shown.append({row.tobytes() for row in training.rows})
        return list(SOURCE_15)

    monkeypatch.setattr(rhythm_scores, "SELECTIONS", {"watched": select})
    scores = rhythm_scores.cross_validate(examples, Recipe(trees=5, epochs=1), folds=2)
    assert (len(shown[0]), len(shown[1]), shown[0] & shown[1]) == (24, 24, set())
    assert scores["watched", "verdict"].confusion.sum(axis=1).tolist() == [12] * 4


def test_scores_follow_the_challenges_definition():
    from detection.research.rhythm_scores import RhythmScore

    score = RhythmScore(np.array([[8, 0, 2, 0], [0, 5, 0, 0], [2, 0, 2, 0], [0, 0, 0, 1]]))
    assert (score.accuracy, score.f1_3, score.f1_4) == pytest.approx((0.8, 2.3 / 3, 3.3 / 4))
