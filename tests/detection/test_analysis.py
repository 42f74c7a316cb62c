import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import detection
from detection import Ecg, EcgError, analyze
from detection.simulation import simulate

RHYTHMS = ["normal", "af", "other", "noisy"]


def test_the_public_names():
    assert set(detection.__all__) == {
        "read",
        "Ecg",
        "EcgError",
        "Analysis",
        "analyze",
        "find_beats",
        "af_beats",
        "onset_risk",
    }
    assert all(callable(getattr(detection, name)) for name in detection.__all__)


@pytest.mark.slow
def test_serving_imports_no_framework():
    script = """
import sys, detection
assert "scipy" not in sys.modules
from detection.simulation import simulate
detection.read, detection.af_beats(detection.find_beats(simulate("af")))
detection.analyze(simulate("af"))
print(*sys.modules)
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    unwanted = {"django", "tensorflow", "keras", "sklearn", "wfdb", "pandas", "detection.training"}
    assert not unwanted & set(loaded.split())


@pytest.mark.parametrize("rhythm", RHYTHMS)
@pytest.mark.parametrize("rate_hz", [100, 300, 512.4, 2000])
def test_each_rhythm_is_named_at_any_rate(rhythm, rate_hz):
    assert analyze(simulate(rhythm, rate_hz=rate_hz, seed=3)).rhythm == rhythm


def test_a_strip_fills_every_field():
    found = analyze(simulate("normal", heart_rate_bpm=72, rate_hz=512.4, seed=1), method="rfe15")
    assert found.heart_rate_bpm == pytest.approx(72, abs=1)
    assert (found.duration_s, found.sample_rate_hz) == (pytest.approx(30), 512.4)
    assert (found.af_burden, found.episodes, found.strip_start_s) == (None, [], 0)
    assert (found.reason, found.flags, found.decided_by) == (None, [], "classifiers")
    assert len(found.strip_beats_s) == pytest.approx(36, abs=1)
    assert list(found.classifiers) == ["random_forest", "neural_network"]
    for shares in [found.probabilities, *found.classifiers.values()]:
        assert list(shares) == RHYTHMS
        assert sum(shares.values()) == pytest.approx(1)


def test_gain_and_polarity_change_nothing():
    ecg = simulate("af", seed=1)
    assert analyze(Ecg(-1000 * ecg.samples_mv, 300)).probabilities == pytest.approx(
        analyze(ecg).probabilities, abs=0.01
    )


@pytest.mark.parametrize(
    ("heart_rate_bpm", "reason", "flags"),
    [(28, "slow", ["very_slow"]), (44, "slow", []), (125, "fast", []), (190, "fast", ["very_fast"])],
)
def test_an_unusual_rate_is_explained_and_an_extreme_one_flagged(heart_rate_bpm, reason, flags):
    found = analyze(simulate("normal", heart_rate_bpm=heart_rate_bpm, seed=1))
    assert (found.rhythm, found.reason, found.flags) == ("other", reason, flags)
    assert found.heart_rate_bpm == pytest.approx(heart_rate_bpm, rel=0.02)


def test_extra_beats_are_explained():
    assert analyze(simulate("other", seed=1)).reason == "extra_beats"


@pytest.mark.parametrize(("pause_s", "flags"), [(1.6, []), (2.8, []), (3.2, ["pause"]), (10, ["pause"])])
def test_a_dropped_beat_is_not_normal_and_a_pause_over_3_s_is_flagged(draw, pause_s, flags):
    found = analyze(draw(np.concatenate([np.arange(0.4, 10.1, 0.8), np.arange(10 + pause_s, 30, 0.8)])))
    assert (found.rhythm, found.reason, found.flags) == ("other", "pause", flags)


@pytest.mark.parametrize("filler", [np.nan, 0])
def test_a_dropout_is_neither_a_pause_nor_a_slower_rate(filler):
    ecg = simulate("normal", heart_rate_bpm=72, seed=1)
    ecg.samples_mv[3000:4234] = filler
    found = analyze(ecg)
    assert (found.rhythm, found.flags) == ("normal", [])
    assert found.heart_rate_bpm == pytest.approx(72, abs=1)


@pytest.mark.parametrize("rhythm", ["normal", "af"])
def test_a_few_missing_samples_are_tolerated(rhythm):
    ecg = simulate(rhythm, seed=1)
    ecg.samples_mv[np.random.default_rng(0).integers(0, 9000, 90)] = np.nan
    assert analyze(ecg).rhythm == rhythm


def test_nine_seconds_less_a_sample_is_enough_but_flagged():
    assert analyze(Ecg(simulate("normal", seed=1).samples_mv[:2699], 300)).flags == ["short"]


@pytest.mark.parametrize(
    ("samples", "cause"),
    [([], "too short"), (np.ones(2600), "8.6 seconds"), (np.full(9000, np.nan), "missing")],
)
def test_what_cannot_be_analysed_names_its_cause(samples, cause):
    with pytest.raises(EcgError, match=cause):
        analyze(Ecg(samples, 300))


def test_an_unknown_method_is_named():
    with pytest.raises(ValueError, match=r"'best'.*full, rfe15"):
        analyze(simulate("normal", seed=1), method="best")


@pytest.mark.slow
def test_threads_get_the_same_answers_and_the_samples_are_untouched():
    ecgs = [simulate(rhythm, seed=4) for rhythm in RHYTHMS]
    for ecg in ecgs:
        ecg.samples_mv.setflags(write=False)
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(analyze, ecgs * 3)) == [analyze(ecg) for ecg in ecgs] * 3


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=40)
@given(
    rhythm=st.sampled_from(RHYTHMS),
    rate_hz=st.floats(100, 600),
    damage=st.lists(st.tuples(st.floats(0, 0.9), st.floats(0, 1), st.floats()), max_size=4),
)
def test_any_damage_still_gives_valid_json(rhythm, rate_hz, damage):
    samples = simulate(rhythm, duration_s=12, rate_hz=rate_hz, seed=0).samples_mv
    for start, length, value in damage:
        samples[1 + int(start * len(samples)) :][: int(length**2 * len(samples))] = value
    found = json.loads(json.dumps(analyze(Ecg(samples, rate_hz)).as_json(), allow_nan=False))
    assert len(found["features"]) == 15
    assert (found["heart_rate_bpm"] is None) == (found["rhythm"] == "noisy")


@pytest.mark.parametrize(("normal_s", "af_s"), [(75, 45), (30, 30), (55, 35)])
def test_af_in_part_of_a_strip_is_found_and_shown(normal_s, af_s):
    parts = [simulate("normal", duration_s=normal_s, seed=1), simulate("af", duration_s=af_s, seed=1)]
    analysis = analyze(Ecg(np.concatenate([part.samples_mv for part in parts]), 300))
    assert (analysis.rhythm, analysis.af_burden) == ("af", None)
    assert analysis.strip_start_s > normal_s - 10
