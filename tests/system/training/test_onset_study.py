from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from detection import Ecg
from detection.numerics import spans
from detection.onset.course import Course
from detection.research.onset.contest import AFPDB, contest
from detection.research.publications.matias.spectrograms import smoothed, spectrograms
from detection.training.databases.beat_series import BeatSeries
from detection.training.onset.accuracy import auc_of, figures_of, mean_of, share_of
from detection.training.onset.afpdb import Record
from detection.training.onset.day_study import DayStudy
from detection.training.onset.days import Day, alarm_count
from detection.training.onset.half_hours import HalfHour
from detection.training.onset.measures import ATRIAL, P_WAVES, TIMING, VARIABILITY
from detection.training.onset.moments import Moments, Question, folds_by_person
from detection.training.onset.p_waves import p_waves
from detection.training.onset.variability import variability
from tests.support.early_beats import beats_s
from tests.support.long_ecgs import RATE_HZ, metronome


def records(*names):
    return [Record(Path(name)) for name in names]


def numbered(pair_count):
    return records(*(f"{kind}{number + 1:02}" for kind in "np" for number in range(2 * pair_count)))


def test_names_say_whose_a_record_is_and_what_follows_it():
    assert {each.person for each in records("p01", "p02", "p37", "p38")} == {"p01"}
    assert len({each.person for each in numbered(25)}) == 49
    assert [each.is_before_onset for each in records("p01", "p02", "n02")] == [False, True, False]


@pytest.mark.parametrize("seed", range(3))
def test_nobody_is_in_two_folds_and_each_fold_has_both_kinds(seed):
    moments = Moments.ending(numbered(25))
    folds = folds_by_person(moments.people, moments.has_paf, 5, seed)
    assert len(set(zip(moments.people, folds, strict=True))) == 49
    for fold in range(5):
        is_in = folds == fold
        assert {len(set(moments.people[is_in & (moments.has_paf == kind)])) for kind in (0, 1)} <= {4, 5}


def test_pairs_are_scored_as_in_the_challenge():
    moments = Moments.ending(records("n01", "n02", "n03", "n04", "p01", "p02", "p03", "p04", "p05", "p06"))
    log_odds = np.array([-3, 1, -1, 2, 1, 2, 5, 4, -1, -1])
    has_paf, is_near = (figures_of(moments, question, log_odds) for question in Question)
    assert (has_paf.set_count, has_paf.right.value) == (5, pytest.approx(3 / 5))
    assert (is_near.set_count, is_near.right.value) == (3, pytest.approx(1.5 / 3))


def test_the_area_is_scikit_learns():
    rng = np.random.default_rng(0)
    labels = rng.random(200) < 0.3
    scores = (labels + rng.normal(size=200)).round(1)
    assert auc_of(np.arange(200) // 4, labels, scores).value == pytest.approx(roc_auc_score(labels, scores))


def test_an_interval_is_no_narrower_for_cutting_each_person_into_pieces():
    people, is_right = np.arange(100), np.arange(100) < 80
    whole = mean_of(people, is_right)
    # The binomial's 0.8 ± 1.96 × 0.04.
    assert (whole.low, whole.high) == pytest.approx((0.72, 0.88), abs=0.011)
    assert mean_of(people.repeat(60), is_right.repeat(60)) == whole


def test_the_source_smooths_away_hum_and_keeps_a_tone():
    times_s = np.arange(95 * 128) / 128
    assert np.abs(smoothed(np.sin(2 * np.pi * 60 * times_s))[256:-256]).max() < 0.1
    pictures = spectrograms(Ecg(np.sin(2 * np.pi * 10 * times_s), 128))
    assert pictures.shape == (3, 129, 29, 1)
    assert set(pictures.argmax(axis=1).ravel() * 128 / 256) == {10}


@pytest.mark.parametrize(("swing_hz", "band", "other"), [(0.09, "low", "high"), (0.25, "high", "low")])
def test_variability_finds_a_swing_in_its_band(swing_hz, band, other):
    intervals_s = 0.5 + 0.03 * np.sin(2 * np.pi * swing_hz * 0.5 * np.arange(1500))
    found = variability(Course.of(np.cumsum(intervals_s), spans.NONE), np.array([700.0]))
    spreads_s = {name: np.exp(found[f"{name}_300s"][0] / 2) for name in ("sdnn", "low_band", "high_band")}
    assert [spreads_s["sdnn"], spreads_s[f"{band}_band"]] == pytest.approx([0.03 / 2**0.5] * 2, rel=0.15)
    assert spreads_s[f"{other}_band"] < 0.007


def test_p_waves_that_turn_over_count_as_odd():
    steady_mv = np.tile(metronome().samples_mv[: round(29.6 * RATE_HZ)], 3)
    since_s = (np.arange(len(steady_mv)) / RATE_HZ) % (4 * 0.8) - 0.24
    wandering_mv = steady_mv - 0.24 * np.exp(-((since_s / 0.025) ** 2) / 2)
    shares = [p_waves(Ecg(each, RATE_HZ))["p_odd_share"][0] for each in (steady_mv, wandering_mv)]
    assert shares == pytest.approx([0, 1 / 4], abs=0.02)


def day_with(name, *af_runs, **early):
    times_s = beats_s(18_000, **early) if early else np.arange(18_000.0)
    is_af = spans.covered_s(spans.merged(np.array(af_runs)), times_s, times_s + 0.5) > 0
    never = np.zeros(len(times_s), dtype=bool)
    return Day.of(BeatSeries("ltafdb" if af_runs else "nsrdb", name, times_s, is_af, never, never))


def test_a_few_beats_of_af_end_the_calm_and_a_burst_just_before_is_no_warning():
    day = day_with("a", [4000, 4002], [5000, 5100], [9_975, 9_985], [10_000, 10_100])
    assert day.before_onsets_s().tolist() == [4_990]
    assert not day.follows_calm(day.before_onsets_s())[0]


def test_a_day_is_scored_by_a_model_that_did_not_learn_from_it():
    days = [
        day_with(
            str(seed), *[[9000, 9100]][: seed % 2], early_from_s=8000 + 50 * seed, early_to_s=9000, seed=seed
        )
        for seed in range(10)
    ]
    changed = day_with("1", [9000, 9100], early_from_s=0, early_to_s=5000)
    before, after = (DayStudy(each, 0).unseen for each in (days, [days[0], changed, *days[2:]]))
    for question in Question:
        is_same = {person: each == after[question][person] for person, each in before[question].items()}
        assert is_same["ltafdb/1"]
        assert sum(is_same.values()) == 2


def test_few_pairs_get_wilsons_interval():
    # Newcombe's example (Statistics in Medicine 1998).
    assert astuple(share_of(np.arange(29), np.arange(29) < 1)) == pytest.approx(
        (1 / 29, 0.0061, 0.1718), abs=1e-4
    )


def test_near_and_far_keep_their_distance_from_episodes():
    day = day_with("a", [10_000, 10_100], [10_200, 10_300], [11_000, 11_100])
    assert day.before_onsets_s().tolist() == [9_990, 10_990]
    assert day.follows_calm(day.before_onsets_s()).tolist() == [True, False]
    assert day.before_onsets_s(300).tolist() == [9_700, 10_700]
    assert day.far_s(1800).tolist() == [1800, 3600, 5400, 7200, 16_200]


def test_a_risk_that_stays_up_is_a_new_alarm_every_half_hour():
    times_s = 60.0 * np.arange(1440)
    assert alarm_count(times_s, np.full(1440, 0.9)) == 48
    assert alarm_count(times_s, np.isin(np.arange(1440), [5, 7, 20, 600])) == 2
    assert alarm_count(times_s, np.full(1440, 0.49)) == 0


def test_no_entrant_learns_from_the_person_that_it_scores():
    rng = np.random.default_rng(0)
    half_hours = [
        HalfHour(record, 0, 1800, None, {f: {f: rng.normal(record.has_paf, size=1)} for f in families})
        for families in [(TIMING, ATRIAL, VARIABILITY, P_WAVES)]
        for record in numbered(4)
    ]
    days = Moments.joined([each.moment() for each in half_hours])
    before = contest(half_hours, days, Question.HAS_PAF, 0)
    # The other record of the first person.
    half_hours[1] = replace(half_hours[1], features={f: {f: np.array([9.0])} for f in half_hours[1].features})
    after = contest(half_hours, days, Question.HAS_PAF, 0)
    assert [each[0] for each in after.values()] == [each[0] for each in before.values()]
    assert after[AFPDB, "P waves"][2] != before[AFPDB, "P waves"][2]
