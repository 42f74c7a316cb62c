import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import detection
from detection import Ecg, EcgError
from detection.numerics import spans
from detection.onset.course import Course
from detection.onset.early_beats import early_beat_rates, early_beats
from detection.onset.model import ALARM_RISK, FILE_NAME, Estimate, read_model, shipped_model, write_model
from detection.onset.risk import risk_at_end
from detection.research.onset.noise_trial import with_muscle_noise
from detection.trace import Trace
from detection.training.databases.records import read_record
from tests.support.early_beats import beats_s, ecg_of
from tests.support.long_ecgs import joined


def risks(times_s, *ends_s, episodes=spans.NONE):
    return shipped_model().risks(Course.of(times_s, np.array(episodes)), np.array(ends_s, dtype=float))


@pytest.mark.slow
def test_early_beats_raise_the_risk_on_any_device():
    calm = detection.onset_risk(ecg_of(beats_s(300), 300))
    restless = ecg_of(times_s := beats_s(300, 100), 300)
    assert 0 < calm < 0.3 < ALARM_RISK < (risk := detection.onset_risk(restless)) < 1
    other_device = Ecg(-0.5 * ecg_of(times_s, 300, rate_hz=512.4).samples_mv, 512.4)
    assert detection.onset_risk(other_device) == pytest.approx(risk, abs=0.03)


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ([("normal", 30)], "too short for an onset risk: it holds 30 s .* at least 5 minutes"),
        ([("normal", 298)], "too short"),
        ([("af", 300)], "already in AF"),
        ([("normal", 290), ("af", 18)], "already in AF"),
        ([("normal", 100), ("af", 60), ("normal", 140)], "already in AF, or was within its last 5 minutes"),
        ([("normal", 290), ("af", 18), ("gap", 10)], "already in AF"),
        ([("normal", 100), *[("af", 18), ("normal", 60)] * 3], "already in AF"),
        ([("normal", 290), ("noisy", 60)], "unreadable"),
        ([("noisy", 300)], "unreadable"),
        ([("gap", 300)], "unreadable"),
        ([("pause", 300)], "unreadable"),
        ([("normal", 140), ("gap", 200)], "unreadable"),
    ],
)
def test_what_cannot_be_scored_is_refused_with_its_cause(parts, cause):
    with pytest.raises(EcgError, match=cause):
        detection.onset_risk(joined(*parts))


def test_ventricular_beats_do_not_raise_it():
    assert detection.onset_risk(joined(("other", 300))) < 0.3


@pytest.mark.slow
@pytest.mark.parametrize(("name", "from_s"), [("117", 100), ("117", 700), ("122", 100), ("122", 1300)])
def test_muscle_noise_raises_no_alarm(database, name, from_s):
    clean, noise = read_record(database("mitdb") / name), read_record(database("nstdb") / "ma")
    assert detection.onset_risk(with_muscle_noise(clean, noise, from_s, 12)) < 0.3


def test_the_shipped_model_weighs_every_measure():
    measures = early_beat_rates(Course.of(beats_s(300)), np.array([300.0]))
    assert set(shipped_model().regression.weights) == set(measures)


def test_no_samples_at_all_are_too_short():
    with pytest.raises(EcgError, match="too short"):
        detection.onset_risk(Ecg([], 300))


@pytest.mark.slow
def test_an_earlier_episode_and_a_gap_are_not_taken_for_early_beats():
    assert detection.onset_risk(joined(("af", 60), ("normal", 140), ("gap", 40), ("normal", 140))) < 0.3


@pytest.mark.slow
def test_only_the_last_half_hour_of_a_fortnight_is_read():
    end_mv, count, asked = joined(("gap", 1500), ("normal", 300)).samples_mv, 14 * 86_400 * 250, []

    def read_mv(start, stop):
        asked.append((start, stop))
        return end_mv

    assert risk_at_end(Trace(250, count, read_mv)) < 0.3
    assert asked == [(count - 1800 * 250, count)]


@pytest.mark.parametrize(
    ("intervals_s", "kinds"),
    [
        ([0.7, 1.0], {"resetting"}),
        ([0.7, 1.3], {"made_up_for"}),
        ([0.5, 1.1], {"resetting", "very_early"}),
        ([0.7, 0.7, 0.7], {"resetting", "runs"}),
        ([0.4, 0.6], set()),  # noise taken for a beat
        ([2.0], set()),  # a missed beat
        ([0.93, 0.86, 0.8, 0.86, 0.93], set()),  # a deep breath
        ([np.nan, 0.7], set()),
    ],
)
def test_kinds_of_early_beat(intervals_s, kinds):
    found = early_beats(np.array([*[1.0] * 20, *intervals_s, *[1.0] * 20]))
    assert {kind: np.flatnonzero(marks).tolist() for kind, marks in found.items() if marks.any()} == {
        kind: [20] for kind in kinds
    }


def test_rates_are_per_readable_minute():
    times_s = np.cumsum([*[1.0] * 9, 0.7] * 200)
    whole, half = (
        early_beat_rates(Course.of(times_s, spans.NONE, lost), np.array([1900.0]))["resetting_1800s"]
        for lost in (spans.NONE, np.array([[300, 1200]]))
    )
    assert np.exp([whole[0], half[0]]) - 0.1 == pytest.approx(60 / 9.7, rel=0.02)


def test_the_risk_rises_with_a_flurry_and_has_forgotten_it_half_an_hour_later():
    before, during, after, forgotten = risks(beats_s(4000, 1900, 2000), 1890, 2000, 2700, 3900)
    assert during > after > before == pytest.approx(forgotten)


def test_there_is_no_risk_at_first_nor_in_or_just_after_an_episode():
    scored = ~np.isnan(risks(beats_s(2000), 200, 300, 999, 1050, 1390, 1410, episodes=[[1000, 1100]]))
    assert scored.tolist() == [False, True, True, False, False, True]


@given(st.lists(st.floats(0.05, 8), max_size=40), st.integers(1, 30))
def test_any_beats_give_a_risk_from_0_to_1_once_five_minutes_are_known(intervals_s, repeats):
    times_s = np.cumsum([*intervals_s * repeats, *[1.0] * 300])
    at_first, at_last = risks(times_s, 0, times_s[-1])
    assert np.isnan(at_first)
    assert 0 < at_last < 1


def test_a_model_file_reads_back_and_a_foreign_one_is_named(tmp_path):
    write_model(shipped_model(), tmp_path)
    assert read_model(tmp_path) == shipped_model()
    for text, cause in [(json.dumps({"format_version": 2}), "newer afweb"), ("[]", "not a model")]:
        (tmp_path / FILE_NAME).write_text(text)
        with pytest.raises(ValueError, match=cause):
            read_model(tmp_path)


def test_an_interval_that_reaches_a_half_is_no_better_than_chance():
    sure, unsure = Estimate(0.8, 0.6, 0.9), Estimate(0.8, 0.5, 0.9)
    accuracy = replace(shipped_model().accuracy, pairs_right=sure, auc=sure)
    assert accuracy.beats_chance
    assert accuracy.pairs_beat_chance
    assert not replace(accuracy, pairs_right=unsure).pairs_beat_chance
    assert not replace(accuracy, auc=unsure).beats_chance
