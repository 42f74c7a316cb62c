from dataclasses import replace

import numpy as np
import pytest

from afweb.text import wording
from detection import Ecg
from detection.findings import Reason, Rhythm
from detection.quality.observations import Observations, observe
from detection.quality.reasons import reason_for
from detection.strip import prepare_strip

TIMES_S = np.arange(9000) / 300
STEADY_S = np.arange(0.5, 29.6, 0.85)


def hump(at_s, width_s):
    return np.exp(-0.5 * ((TIMES_S - at_s) / width_s) ** 2)


def beats(times_s, width_s=0.01):
    return sum(
        hump(at_s, width_s) - 0.3 * hump(at_s + 2.5 * width_s, width_s) + 0.25 * hump(at_s + 0.28, 0.05)
        for at_s in times_s
    )


def seen_in(samples_mv):
    seen = observe(prepare_strip(Ecg(samples_mv + np.random.default_rng(0).normal(0, 0.005, 9000), 300)))
    assert seen.problem is None
    return seen


def test_a_plain_strip_is_blamed_on_nothing():
    seen = seen_in(beats(STEADY_S))
    assert reason_for(Rhythm.OTHER, seen) is Reason.UNUSUAL_PATTERN
    assert reason_for(Rhythm.NOISY, seen) is Reason.UNCLEAR_SIGNAL
    assert reason_for(Rhythm.NORMAL, seen) is reason_for(Rhythm.AF, seen) is None


def test_wide_complexes():
    assert reason_for(Rhythm.OTHER, seen_in(beats(STEADY_S, 0.026))) is Reason.WIDE_COMPLEXES


@pytest.mark.parametrize(("odd", "reason"), [([9, 20], Reason.ODD_BEATS), ([9], Reason.UNUSUAL_PATTERN)])
def test_a_beat_of_another_shape_counts_only_if_it_repeats(odd, reason):
    samples_mv = beats(np.delete(STEADY_S, odd)) - beats(STEADY_S[odd], 0.018)
    assert reason_for(Rhythm.OTHER, seen_in(samples_mv)) is reason


def test_a_rate_that_swings_is_uneven():
    times_s = np.cumsum(0.85 + 0.15 * np.sin(np.arange(33) / 1.5))
    assert reason_for(Rhythm.OTHER, seen_in(beats(times_s))) is Reason.UNEVEN


def test_a_rate_that_only_drifts_is_not_uneven():
    assert not seen_in(beats(np.cumsum(np.linspace(1, 0.65, 35)))).is_uneven


def test_bursts_between_beats_are_movement():
    bursts_mv = hump(15, 3) * np.random.default_rng(1).normal(0, 0.4, 9000)
    assert reason_for(Rhythm.NOISY, seen_in(beats(STEADY_S) + bursts_mv)) is Reason.MOVEMENT


def test_hum_is_blamed_only_where_the_beats_are_unclear():
    humming_mv = beats(STEADY_S) + np.sin(2 * np.pi * 50 * TIMES_S)
    assert reason_for(Rhythm.NOISY, seen_in(humming_mv)) is Reason.UNCLEAR_SIGNAL
    hiss_mv = np.random.default_rng(1).normal(0, 0.16, 9000)
    assert reason_for(Rhythm.NOISY, seen_in(humming_mv + hiss_mv)) is Reason.MAINS_HUM


def test_the_rate_comes_before_the_shape():
    seen = Observations(heart_rate_bpm=120, has_wide_complexes=True)
    assert reason_for(Rhythm.OTHER, seen) is Reason.FAST
    assert reason_for(Rhythm.OTHER, replace(seen, heart_rate_bpm=70)) is Reason.WIDE_COMPLEXES


def test_every_reason_has_words():
    assert set(wording.REASONS) == set(wording.REASON_DETAILS) == set(Reason)
