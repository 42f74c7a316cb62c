import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detection.classifiers.verdict import decide, decide_in_full
from detection.findings import Flag, Reason, Rhythm
from detection.quality.observations import Observations

PLAIN = Observations(heart_rate_bpm=70, beats_are_clear=True)


def vote(choice, share=0.7):
    return {rhythm: share if rhythm == choice else (1 - share) / 3 for rhythm in Rhythm}


def votes(forest, network):
    return {"random_forest": vote(forest, 0.9), "neural_network": vote(network, 0.4)}


@pytest.mark.parametrize(
    ("bolder", "warier"),
    [
        ("normal", "other"),
        ("normal", "af"),
        ("normal", "noisy"),
        ("other", "af"),
        ("other", "noisy"),
        ("af", "noisy"),
    ],
)
def test_disagreement_goes_to_the_more_cautious(bolder, warier):
    overridden, likeliest = decide(votes(bolder, warier), PLAIN), decide(votes(warier, bolder), PLAIN)
    assert (overridden.rhythm, overridden.decided_by) == (warier, "caution")
    assert (likeliest.rhythm, likeliest.decided_by) == (warier, "classifiers")


@given(st.integers(0, 2**32))
def test_the_verdict_is_the_largest_probability_unless_it_says_otherwise(seed):
    shares = np.random.default_rng(seed).dirichlet(np.ones(4), 2)
    verdict = decide({name: dict(zip(Rhythm, row, strict=True)) for name, row in enumerate(shares)}, PLAIN)
    is_largest = verdict.rhythm == max(verdict.probabilities, key=verdict.probabilities.get)
    assert is_largest == (verdict.decided_by == "classifiers")
    assert sum(verdict.probabilities.values()) == pytest.approx(1)


def test_the_signal_check_overrules_any_vote():
    verdict = decide(votes("af", "af"), Observations(Reason.MAINS_HUM))
    assert (verdict.rhythm, verdict.reason, verdict.decided_by) == ("noisy", "mains_hum", "signal_check")
    assert verdict.probabilities["noisy"] == 1


@pytest.mark.parametrize(("voted", "shown"), [("normal", "other"), ("noisy", "other"), ("af", "af")])
def test_a_pause_between_clear_beats_is_never_hidden(voted, shown):
    seen = Observations(heart_rate_bpm=60, beats_are_clear=True, alarms=(Flag.PAUSE,))
    verdict = decide(votes(voted, voted), seen)
    assert (verdict.rhythm, verdict.alarms) == (shown, (Flag.PAUSE,))


def test_doubtful_beats_in_a_noisy_strip_raise_no_alarm():
    verdict = decide(votes("noisy", "noisy"), Observations(heart_rate_bpm=190, alarms=(Flag.VERY_FAST,)))
    assert (verdict.rhythm, verdict.alarms) == ("noisy", ())


@pytest.mark.parametrize(
    ("shares", "forest", "verdict", "decided_by"),
    [
        ((0.7, 0.05, 0.2, 0.05), "other", "normal", "classifiers"),
        ((0.7, 0.15, 0.1, 0.05), "normal", "other", "caution"),
        ((0.7, 0.15, 0.05, 0.1), "normal", "noisy", "caution"),
        ((0.9, 0.02, 0.07, 0.01), "af", "other", "caution"),
        ((0.05, 0.6, 0.25, 0.1), "normal", "af", "classifiers"),
        ((0.05, 0.6, 0.05, 0.3), "af", "noisy", "caution"),
    ],
)
def test_full_takes_the_likeliest_class_unless_that_would_be_rash(shares, forest, verdict, decided_by):
    decided = decide_in_full(dict(zip(Rhythm, shares, strict=True)), votes(forest, "normal"), PLAIN)
    assert (decided.rhythm, decided.decided_by) == (verdict, decided_by)
