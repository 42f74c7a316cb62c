"""Long recordings that gaps, noise or pauses cut into pieces."""

import numpy as np
import pytest

from detection import Ecg, analyze
from detection.classifiers.models import shipped_models
from detection.episodes import rates
from detection.episodes.sampling import Sampler
from detection.episodes.scanning import Scan
from detection.numerics import spans
from detection.simulation import simulate
from detection.trace import Trace

NOISE_MV = {"gap": np.nan, "quiet": 0.008, "hiss": 0.3}


def joined(*parts):
    rng = np.random.default_rng(0)
    pieces = [
        NOISE_MV[kind] * rng.standard_normal(duration_s * 300)
        if kind in NOISE_MV
        else simulate(kind, duration_s=duration_s, seed=1).samples_mv
        for kind, duration_s in parts
    ]
    return Ecg(np.concatenate(pieces), 300)


def test_an_episode_between_two_gaps_is_read_to_its_ends():
    found = analyze(joined(("gap", 43), ("af", 35), ("gap", 80)))
    assert (found.rhythm, found.af_burden, found.readable_s) == ("af", 1, pytest.approx(35, abs=0.5))
    assert [(x.start_s, x.end_s) for x in found.episodes] == [pytest.approx((43, 78), abs=1)]


@pytest.mark.parametrize("before_s", [15, 47, 100])
def test_one_readable_half_minute_counts_wherever_it_lies(before_s):
    found = analyze(joined(("gap", before_s), ("normal", 31), ("gap", 130 - before_s)))
    assert (found.rhythm, found.readable_s) == ("normal", pytest.approx(31, abs=0.5))
    assert found.strip_start_s == pytest.approx(before_s, abs=1)


def test_noise_on_both_sides_does_not_condemn_a_clean_stretch():
    assert analyze(joined(("hiss", 10), ("normal", 40), ("hiss", 100))).rhythm == "normal"


@pytest.mark.parametrize("rhythm", ["normal", "af"])
def test_a_rhythm_in_scraps_keeps_its_name_and_is_shown_by_a_scrap(rhythm):
    found = analyze(joined(*[(rhythm, 16), ("gap", 14)] * 5))
    assert (found.rhythm, found.reason, found.decided_by) == (rhythm, None, "classifiers")
    assert found.probabilities[rhythm] > 0.5
    assert found.classifiers["random_forest"][rhythm] > 0.5
    assert len(found.strip_beats_s) > 10


def test_noisy_is_blamed_on_what_fills_the_recording():
    found = analyze(joined(("gap", 30), ("hiss", 120)))
    assert (found.rhythm, found.reason) == ("noisy", "no_heartbeat")


@pytest.mark.slow
def test_runs_of_af_too_short_for_an_episode_are_called_uneven():
    found = analyze(joined(*[("af", 25), ("normal", 8)] * 5))
    assert (found.rhythm, found.reason, found.episodes) == ("other", "uneven", [])


@pytest.mark.slow
def test_the_half_minute_after_a_long_pause_stays_readable():
    found = analyze(joined(("normal", 41), ("af", 35), ("quiet", 7), ("normal", 60)))
    assert (found.readable_s, found.af_burden) == (143, pytest.approx(35 / 143, abs=0.02))


@pytest.mark.slow
def test_a_pause_that_fills_a_strip_is_shown_with_its_beats(draw):
    beats_s = np.arange(0.5, 180, 0.8)
    found = analyze(draw(beats_s[(beats_s < 45) | (beats_s > 70)], 180))
    assert (found.rhythm, found.reason) == ("other", "pause")
    assert found.strip_beats_s[0] < 45 < 70 < found.strip_beats_s[-1]


def test_no_rate_comes_from_noise_even_when_there_is_too_much_to_look_at(monkeypatch):
    monkeypatch.setattr(rates, "MAX_RETRIES", 1)
    ecg = joined(("hiss", 90), ("normal", 300))
    beats_s = np.concatenate([np.arange(0, 90, 0.3), np.arange(90, 390, 0.8)])
    flags = np.zeros(len(beats_s), dtype=bool)
    scan, sampler = Scan(390, beats_s, flags, spans.NONE), Sampler(Trace.of(ecg), shipped_models())
    _, found = rates.extremes(scan, sampler, spans.NONE)
    assert [extreme.look.is_noisy for extreme in found] == [False, False]
    assert found[0].rate_bpm == pytest.approx(75)
    assert found[1].rate_bpm < 150
