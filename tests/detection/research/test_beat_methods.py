from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from sklearn.metrics import matthews_corrcoef

from detection import Ecg
from detection.episodes.entropy import centred_entropy, trailing_entropy
from detection.research.agreement import Agreement
from detection.research.publications import colucci, morphythm
from detection.research.publications.beat_records import BeatRecord, read_beat_records
from detection.research.publications.morphythm_features import (
    FEATURES,
    SHAPE_FEATURES,
    autoregression,
    measure_beats,
    rhythm_features,
    shape_features,
)
from detection.research.publications.zhou import score_entropy


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def record(name, intervals_s, is_af):
    return BeatRecord(Path(name), np.cumsum(intervals_s), np.broadcast_to(is_af, len(intervals_s)))


def test_pooled_agreements_give_the_mcc_of_all_the_beats(rng):
    is_af = rng.random(500) < 0.3
    marked = is_af ^ (rng.random(500) < 0.1)
    pooled = Agreement.of_beats(is_af[:99], marked[:99]) + Agreement.of_beats(is_af[99:], marked[99:])
    assert pooled.mcc == pytest.approx(matthews_corrcoef(is_af, marked))
    assert (pooled.sensitivity, pooled.specificity) == (marked[is_af].mean(), (~marked[~is_af]).mean())
    assert np.isnan([Agreement(rightly_unmarked=5).sensitivity, Agreement(rightly_unmarked=5).mcc]).all()


def test_records_of_one_person_are_known():
    names = ["201", "202", "203", "data_8_2", "data_8_3", "data_84_1"]
    people = [record(name, [1], False).person for name in names]
    assert people == ["201", "201", "203", "data_8", "data_8", "data_84"]


def test_the_trailing_entropy_is_the_centred_one_63_beats_late_and_never_looks_ahead(rng):
    times_s = np.cumsum(rng.uniform(0.5, 0.9, 400))
    trailing = trailing_entropy(times_s)
    assert np.array_equal(trailing[129:], centred_entropy(times_s)[66:-63])
    for count in [0, 3, 129, 130, 200]:
        assert np.array_equal(trailing_entropy(times_s[:count]), trailing[:count])


def test_a_cycle_of_127_different_words_has_an_entropy_of_one():
    rates_bpm = np.tile([42 + 5 * symbol for pair in range(64) for symbol in (pair // 8, 8 + pair % 8)], 2)
    assert trailing_entropy(np.cumsum(60 / rates_bpm))[-1] == pytest.approx(1)


def test_stable_beats_are_counted_over_the_last_ten():
    # 50 and 120 bpm are stable; 150 and 40 are not.
    times_s = np.cumsum([0, *[1.2, 0.5] * 5, 0.4, 1.5])
    assert colucci.stable_beats(times_s).tolist() == [*range(11), 9, 8]


def test_a_patients_threshold_moves_only_as_far_as_their_labels_ask():
    is_af = np.array([False, False, True, True])
    assert colucci.best_threshold(np.array([0.1, 0.2, 0.4, 0.9]), is_af) == 0.4
    assert colucci.best_threshold(np.array([0.1, 0.8, 0.9, 0.9]), is_af) == 0.801
    assert colucci.best_threshold(np.array([0.1, 0.2, 0.9, 0.9]), is_af) == 0.639


def test_a_threshold_from_the_first_half_does_not_know_the_second(rng):
    irregular_but_not_af = record("a", [*[0.8] * 400, *rng.uniform(0.4, 1.0, 400)], False)
    agreements = colucci.score_thresholds([irregular_but_not_af])
    assert agreements["second half, the first half's best"] == agreements["second half, Zhou's threshold"]
    assert agreements["second half, Zhou's threshold"].specificity < 0.5
    assert agreements["whole record, its own best"].specificity > 0.9


def test_colucci_cannot_learn_a_person_from_their_other_record(monkeypatch):
    monkeypatch.setattr(colucci, "CLASSIFIERS", {"tree": colucci.CLASSIFIERS["decision tree"]})
    fast_s, usual_s = [0.4] * 100, [0.8] * 100
    others = [record(name, fast_s, True) for name in "ab"] + [record(name, usual_s, False) for name in "cd"]
    # Either of these would outvote `a` and `b` on what a fast rate means.
    fast_sinus = [record(name, fast_s * 3, False) for name in ("201", "202")]
    assert colucci.score_classifiers(others + fast_sinus)["tree"].wrongly_marked >= 600
    assert colucci.score_classifiers(fast_sinus, others)["tree"] == Agreement(wrongly_marked=600)


def test_rhythm_features_of_a_known_pattern():
    rows = rhythm_features(np.cumsum([0, *[0.8] * 10, *[0.4, 1.3, 0.4, 1.3, 0.5, 1.2, 0.8, 0.8]]))
    assert rows[9, :4] == pytest.approx([0.8, 0, 10, 0])
    assert rows[10:16, 1].tolist() == [-1, 1, -1, 1, 0, 0]
    # Six regular, two short and two long.
    assert rows[-1, 2:4] == pytest.approx([6, 1.371], abs=0.001)


def test_autoregression_recovers_the_process(rng):
    series = signal.lfilter([1], [1, -0.6, 0.3], rng.normal(size=20_000))
    assert autoregression(series[None], 3)[0] == pytest.approx([0.6, -0.3, 0], abs=0.02)


def test_the_shape_of_a_cosine_whatever_its_gain_and_drift():
    phase = (np.arange(400) + 0.5) / 400
    [row] = shape_features(5 * np.cos(2 * np.pi * 2 * phase)[None] + 3 * phase)
    shape = dict(zip(SHAPE_FEATURES, row, strict=True))
    measured = [shape[name] for name in ("beat_mean", "beat_variance", "fft_1", "fft_2")]
    assert measured == pytest.approx([1 / 2, 1 / 8, 0, 1 / 4], abs=0.001)


def test_only_tiny_and_cut_off_beats_have_no_shape():
    rows = measure_beats(Ecg(np.zeros(3600), 360), np.array([1, 2, 2.05, 3, 9, 11]))
    assert np.isnan(rows).any(axis=1).tolist() == [False, True, False, False, True]


def test_local_models_learn_what_no_one_line_can(rng):
    corners = rng.choice([-1, 1], (400, 2))
    rows, is_af = corners + rng.normal(0, 0.1, (400, 2)), corners[:, 0] == corners[:, 1]
    assert morphythm.choose_clusters(rows, seed=0) == 4
    assert np.array_equal(morphythm.mark_locally(rows[:300], is_af[:300], rows[300:], 4, seed=0), is_af[300:])
    assert np.mean(morphythm.mark_globally(rows[:300], is_af[:300], rows[300:], seed=0) == is_af[300:]) < 0.85


def test_morphythm_ranks_and_fits_without_the_person_that_it_scores(rng, monkeypatch):
    monkeypatch.setattr(morphythm, "CLUSTER_CHOICES", [2])
    rows, is_af = rng.normal(size=(400, len(FEATURES))), np.arange(400) % 2 == 0
    rows[:200, FEATURES.index("ar_1")] += 10 * is_af[:200]
    rows[200:, FEATURES.index("ar_2")] += 10 * is_af[200:]
    scores = morphythm.score_morphythm(morphythm.BeatTable(rows, is_af, np.repeat(["a", "b"], 200)))
    assert [ranking[0] for ranking in scores.rankings] == ["ar_2", "ar_1"]
    assert abs(scores.agreements["MORPHYTHM"].mcc) < 0.2


@pytest.mark.slow
def test_zhous_published_figures_are_met_on_afdb_only_by_the_centred_window(database):
    agreements = score_entropy(read_beat_records(database("afdb")))
    centred = agreements["centred"]
    assert (centred.sensitivity, centred.specificity) == pytest.approx((0.9737, 0.9844), abs=0.001)
    assert agreements["trailing"].mcc == pytest.approx(0.9362, abs=0.001)
