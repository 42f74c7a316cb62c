from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detection.classifiers.models import shipped_timing
from detection.episodes import timing
from detection.episodes.tuning import Decision, tuned_threshold
from detection.numerics import spans
from detection.research.agreement import agreement

stretches = st.lists(st.tuples(st.integers(0, 90), st.integers(1, 10)), max_size=8)


@given(stretches, st.integers(0, 100), st.integers(0, 100))
def test_spans_agree_with_a_plain_mask(given_spans, one_s, other_s):
    mask = np.zeros(100, dtype=bool)
    for start_s, length_s in given_spans:
        mask[start_s : start_s + length_s] = True
    merged = spans.merged(
        np.array([[start_s, start_s + length_s] for start_s, length_s in given_spans], float)
    )
    assert merged.tolist() == spans.of_intervals(mask, np.arange(101.0)).tolist()
    start_s, end_s = sorted([one_s, other_s])
    assert spans.covered_s(merged, start_s, end_s) == pytest.approx(mask[start_s:end_s].sum())


def test_the_time_between_spans_is_not_covered_even_by_a_rounding_error():
    edges_s = np.sort(np.random.default_rng(0).uniform(0, 86_400, 2000))
    between_s = np.linspace(edges_s[1:-1:2], edges_s[2::2], 50)
    assert not spans.covered_s(edges_s.reshape(-1, 2), between_s[:-1], between_s[1:]).any()


def test_the_timing_networks_blocks_leave_no_seam(monkeypatch):
    intervals_s = np.random.default_rng(0).lognormal(-0.3, np.repeat([0.02, 0.2] * 5, 150))
    whole = timing.af_scores(shipped_timing(), intervals_s)
    monkeypatch.setattr(timing, "BLOCK_BEATS", 211)
    assert timing.af_scores(shipped_timing(), intervals_s) == pytest.approx(whole, abs=1e-3)


def test_rejections_raise_the_threshold_and_confirmations_hold_it_back():
    rejected = [Decision(1.0, False)] * 6
    assert tuned_threshold([]) == 0
    assert tuned_threshold(rejected) > 1.5
    assert tuned_threshold([*rejected, *[Decision(1.2, True)] * 6]) <= 0
    assert tuned_threshold([Decision(0.3, True)] * 6) < 0


@given(st.lists(st.builds(Decision, st.floats(-1, 6), st.booleans())))
def test_no_decisions_can_take_the_threshold_out_of_its_bounds(decisions):
    assert -1 <= tuned_threshold(decisions) <= 2.5


def test_agreement_is_counted_by_duration_and_by_episode():
    truth = np.array([[100, 200], [300, 310], [500, 540.0]])
    marked = np.array([[140, 220], [525, 565], [700, 705.0]])
    found = agreement(truth, marked, marked[:2], 1000)
    assert astuple(found) == (800, 50, 75, 75, 2, 1, 2, 1, 0)
    assert (found.sensitivity, found.mcc) == pytest.approx((0.5, 56250 / (125 * 150 * 850 * 875) ** 0.5))
