import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detection import Ecg, find_beats
from detection.beats.times import beat_times_s
from detection.beats.vote import DETECTORS, vote, without_intruders
from detection.research.beat_scores import VOTE, score_beats, score_detectors
from detection.simulation import simulate

IRREGULAR_S = np.cumsum(np.random.default_rng(1).uniform(0.45, 1.2, 33))


@pytest.mark.parametrize("rate_hz", [100, 128, 250, 300, 512.4, 976.6, 2000])
@pytest.mark.parametrize("gain", [1, -0.001])
def test_beats_are_found_at_any_rate_gain_and_polarity(draw, rate_hz, gain):
    ecg = Ecg(gain * draw(IRREGULAR_S, rate_hz=rate_hz).samples_mv, rate_hz)
    assert find_beats(ecg) == pytest.approx(IRREGULAR_S, abs=0.005)


@pytest.mark.parametrize("detector", DETECTORS)
def test_each_detector_finds_clean_beats(draw, detector):
    assert score_beats(beat_times_s(draw(IRREGULAR_S), DETECTORS[detector]), IRREGULAR_S).f1 > 0.98


def test_two_marks_make_a_beat_and_one_does_not():
    marks = [np.array(found) for found in ([300, 600, 900], [302, 604], [298, 1200], [300])]
    assert vote(marks, 1500).tolist() == [300, 602]


def test_a_long_recording_has_no_seams_and_no_drift(draw):
    beats_s = np.arange(0.75, 200, 0.75)
    assert find_beats(draw(beats_s, 200, 512.4)) == pytest.approx(beats_s, abs=0.005)


def test_a_gap_holds_no_beat_and_shifts_none(draw):
    beats_s = np.arange(0.5, 30, 1)
    ecg = draw(beats_s)
    ecg.samples_mv[3000:4500] = np.nan
    assert find_beats(ecg) == pytest.approx(beats_s[(beats_s < 10) | (beats_s > 15)], abs=0.005)


@pytest.mark.parametrize("samples", [[], [1.0], np.zeros(9000), np.full(9000, np.nan)])
def test_no_signal_has_no_beats(samples):
    assert len(find_beats(Ecg(samples, 300))) == 0


@pytest.mark.slow
@settings(max_examples=20)
@given(rate_hz=st.floats(100, 2000), duration_s=st.floats(0.01, 3))
def test_beats_of_any_snippet_are_ordered_and_inside_it(rate_hz, duration_s):
    ecg = simulate("af", duration_s=duration_s, rate_hz=rate_hz, seed=0)
    assert (np.diff([0, *find_beats(ecg), ecg.duration_s]) >= 0).all()


def test_scoring_pairs_each_beat_once():
    score = score_beats(np.array([0.95, 1.05, 2.2, 3.1]), np.array([1.0, 2.0, 3.0]))
    assert (score.sensitivity, score.precision) == (2 / 3, 2 / 4)


@pytest.mark.slow
def test_the_vote_is_at_least_as_good_as_any_detector_on_mitdb(database):
    scores = score_detectors(database("mitdb"))
    assert scores[VOTE].f1 >= max(0.99, *(scores[detector].f1 for detector in DETECTORS))


def test_a_small_peak_that_splits_an_interval_is_dropped_but_a_small_early_beat_is_not():
    beats = np.array([300, 600, 720, 900, 1200, 1380, 1800, 2100, 2400, 2700])
    narrow = np.zeros(3000)
    narrow[beats] = 1
    narrow[[720, 1380]] = 0.3
    tall = beats[narrow[beats] == 1]
    assert set(beats) - set(without_intruders(beats, narrow, [beats, beats, tall])) == {720}
    assert set(without_intruders(beats, narrow, [beats] * 3)) == set(beats)
