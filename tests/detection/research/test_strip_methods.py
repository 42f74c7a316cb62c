import numpy as np
import pytest
from sklearn.metrics import mutual_info_score

from detection import Ecg
from detection.features.bank import BANK, SOURCE_15
from detection.findings import Rhythm
from detection.research.publications import abdukalikova, rashid
from detection.research.publications.feature_table import (
    CLASSES,
    FeatureTable,
    StripScore,
    split,
    with_white_noise,
)
from detection.research.publications.information import mutual_information_bits, rank_by_gain, rank_by_mrmr
from detection.training.recipe import Recipe


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def noise_table(rng, features, strips, classes):
    return FeatureTable(features, rng.normal(size=(strips, len(features))), np.arange(strips) % classes)


def test_mutual_information_agrees_with_scikit_learn(rng):
    first = rng.integers(0, 5, 200)
    second = first // 2 + rng.integers(0, 2, 200)
    assert mutual_information_bits(first, second) == pytest.approx(
        mutual_info_score(first, second) / np.log(2)
    )


def test_gain_takes_a_copy_second_and_mrmr_passes_it_over(rng):
    labels = rng.integers(0, 2, 2000)
    strong, weak, useless = (shift * labels + rng.normal(size=2000) for shift in (3, 1, 0))
    rows = np.column_stack([useless, strong, 1000 * strong, weak])
    assert rank_by_gain(rows, labels, 4) == [1, 2, 3, 0]
    assert rank_by_mrmr(rows, labels, 2) == [1, 3]


@pytest.mark.parametrize(("snr_db", "noise_power"), [(30, 0.0005), (10, 0.05)])
def test_noise_is_set_by_the_power_without_the_offset(snr_db, noise_power, rng):
    ecg = Ecg(7 + np.sin(np.arange(30_000) / 10), 300)
    added_mv = with_white_noise(ecg, snr_db, rng).samples_mv - ecg.samples_mv
    assert added_mv.var() == pytest.approx(noise_power, rel=0.03)


def test_a_test_strip_has_no_say_in_filling_or_scaling(rng):
    table = noise_table(rng, ["a", "b"], 20, 2)
    table.rows[::3, 0] = np.nan
    before = next(split(table, 2, seed=0))
    table.rows[before.test_indices] += 1000
    after = next(split(table, 2, seed=0))
    assert np.array_equal(before.training_rows, after.training_rows)
    assert after.test_rows[:, 1].min() > 100


def test_too_few_strips_of_a_class_are_named(rng):
    with pytest.raises(ValueError, match="5 strips or more of af"):
        next(split(noise_table(rng, ["a"], 9, 2), 5, seed=0))


def test_classes_count_equally_in_f1():
    score = StripScore.of(np.array([0, 0, 0, 1]), np.array([0, 0, 1, 1]))
    assert (score.accuracy, score.mean_f1) == pytest.approx((3 / 4, (4 / 5 + 2 / 3) / 2))


def test_elimination_ends_at_the_columns_that_make_the_label(rng):
    rows = rng.normal(size=(400, 9))
    left = abdukalikova.eliminate(rows, rows[:, 2] + rows[:, 7] > 0, (2, 4), Recipe(trees=10))
    assert set(left[2]) == {2, 7} < set(left[4])
    assert len(left[4]) == 4


@pytest.mark.slow
def test_only_the_feature_sets_that_hold_the_label_score(rng):
    features = ["telling", *abdukalikova.POINCARE_SECTORS, *SOURCE_15]
    table = noise_table(rng, features, 400, 2)
    table.rows[:, 0] = table.labels
    scores = abdukalikova.score_feature_sets(table, Recipe(trees=6), folds=2)
    assert scores["RFE to 5"].accuracy > 0.95
    assert scores["Poincaré sectors"].accuracy == pytest.approx(0.5, abs=0.1)


def test_rashid_finds_a_planted_feature_and_leaves_out_the_noisy_class(rng):
    table = noise_table(rng, rashid.FEATURES, 200, 4)
    table.rows[:, rashid.FEATURES.index("af_evidence")] = table.labels
    three = table.of_classes(rashid.TASKS[1])
    run = rashid.score_ranked(three, [1], Recipe(trees=3), folds=2)
    assert CLASSES.index(Rhythm.NOISY) not in three.labels
    assert run.rankings == [["af_evidence"]] * 2
    assert [score.accuracy for score in run.scores.values()] == [1, 1]


def test_ranking_many_random_features_scores_no_better_than_chance(rng):
    # Ranked on all 100 strips, the best of these would seem to work.
    table = noise_table(rng, [str(number) for number in range(300)], 100, 2)
    run = rashid.score_ranked(table, [4], Recipe(trees=3), folds=2)
    assert run.rankings[0] != run.rankings[1]
    assert max(score.accuracy for score in run.scores.values()) < 0.62


def test_the_published_features_are_in_the_bank():
    assert {*rashid.FEATURES, *abdukalikova.POINCARE_SECTORS} <= BANK.keys()
