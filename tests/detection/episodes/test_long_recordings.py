import tracemalloc

import numpy as np
import pytest

from detection import Ecg, analyze
from detection.analysis import analyze_trace
from detection.simulation import simulate
from detection.trace import Trace


def joined(*parts):
    pieces = [
        simulate(rhythm, duration_s=duration_s, seed=1).samples_mv
        if rhythm
        else np.full(duration_s * 300, np.nan)
        for rhythm, duration_s in parts
    ]
    return Ecg(np.concatenate(pieces), 300)


def edges_s(stretches):
    return [edge_s for stretch in stretches for edge_s in (stretch.start_s, stretch.end_s)]


@pytest.mark.slow
@pytest.mark.parametrize("before_s", [60, 71, 89])
def test_an_episode_is_placed_wherever_the_windows_fall_and_shown(before_s):
    found = analyze(joined(("normal", before_s), ("af", 60), ("normal", 120 - before_s)))
    assert (found.rhythm, edges_s(found.episodes)) == ("af", pytest.approx([before_s, before_s + 60], abs=3))
    assert found.af_burden == pytest.approx(1 / 3, abs=0.02)
    assert found.probabilities["af"] > 0.5
    assert before_s - 3 <= found.strip_start_s <= found.strip_beats_s[0]
    assert found.strip_beats_s[-1] < before_s + 63


def test_an_episode_can_run_from_end_to_end():
    found = analyze(joined(("af", 137)))
    assert (edges_s(found.episodes), found.af_burden, found.readable_s) == ([0, 137], 1, 137)


def test_a_run_under_30_seconds_is_burden_but_no_episode():
    found = analyze(joined(("normal", 90), ("af", 20), ("normal", 90)))
    assert (found.rhythm, found.episodes, found.af_burden) == ("normal", [], pytest.approx(0.1, abs=0.02))


def test_unreadable_time_is_marked_and_left_out_of_the_burden():
    found = analyze(joined(("normal", 60), (None, 70), ("noisy", 50), ("af", 60)))
    assert found.timeline.unreadable.tolist() == [pytest.approx([60, 180], abs=2)]
    assert (found.readable_s, found.af_burden) == (pytest.approx(120, abs=4), pytest.approx(0.5, abs=0.03))


@pytest.mark.slow
@pytest.mark.parametrize(("gap_s", "episode_count"), [(10, 1), (300, 2)])
def test_only_a_short_gap_is_bridged(gap_s, episode_count):
    found = analyze(joined(("af", 70), (None, gap_s), ("af", 70)))
    assert (len(found.episodes), found.af_burden, found.pauses) == (episode_count, 1, [])


@pytest.mark.slow
def test_no_beat_is_lost_or_doubled_on_a_seam(draw):
    beats_s = np.arange(0.75, 299.5, 0.75)
    assert analyze(draw(beats_s, 300)).timeline.beats_s == pytest.approx(beats_s, abs=0.01)


@pytest.mark.slow
def test_a_higher_threshold_marks_less_and_progress_only_rises():
    trace, shares = Trace.of(joined(("normal", 90), ("af", 90))), []
    assert analyze_trace(trace, af_threshold=2.5, on_progress=shares.append).rhythm == "af"
    assert analyze_trace(trace, af_threshold=7).af_burden == 0
    assert shares == sorted(shares)
    assert shares[0] == 0 < 0.8 < shares[-1] <= 1


@pytest.mark.parametrize("rhythm", ["normal", "other"])
def test_without_af_the_commonest_rhythm_is_the_verdict(rhythm):
    found = analyze(joined(("normal", 30), ("other", 30), (rhythm, 90)))
    assert (found.rhythm, found.af_burden, found.episodes) == (rhythm, 0, [])


def test_nothing_readable_has_no_burden():
    found = analyze(joined(("noisy", 130)))
    assert (found.rhythm, found.af_burden, found.heart_rate_bpm) == ("noisy", None, None)


def test_under_30_readable_seconds_is_noisy_and_the_probabilities_agree():
    found = analyze(joined(("normal", 22), (None, 128)))
    assert found.rhythm == max(found.probabilities, key=found.probabilities.get) == "noisy"


@pytest.mark.parametrize(("from_s", "to_s"), [(40, 44), (58, 62), (52, 61)])
def test_a_pause_is_found_even_where_two_windows_meet(draw, from_s, to_s):
    beats_s = np.arange(0.5, 150, 0.8)
    found = analyze(draw(beats_s[(beats_s < from_s) | (beats_s > to_s)], 150))
    assert (found.rhythm, found.reason, found.flags) == ("other", "pause", ["pause"])
    assert found.strip_start_s < from_s < to_s < found.strip_start_s + 30
    assert edges_s(found.pauses) == pytest.approx([from_s - 0.4, to_s + 0.4], abs=0.45)


def test_half_a_minute_over_150_bpm_decides(draw):
    beats_s = np.concatenate([np.arange(0.5, 60, 0.8), np.arange(60.2, 90, 0.35), np.arange(90.5, 180, 0.8)])
    found = analyze(draw(beats_s, 180))
    assert (found.rhythm, found.flags, found.strip_start_s) == (
        "other",
        ["very_fast"],
        pytest.approx(60, abs=2),
    )
    assert (found.lowest_heart_rate_bpm, found.highest_heart_rate_bpm) == pytest.approx((75, 171), abs=2)
    assert found.heart_rate_bpm == pytest.approx(len(beats_s) / 3, abs=1)


@pytest.mark.slow
def test_an_hour_is_analysed_in_far_less_memory_than_it_fills():
    strip = simulate("normal", seed=0)
    hour = Ecg(np.tile(strip.samples_mv, 120), 300)
    analyze(strip)
    tracemalloc.start()
    analyze(hour)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < hour.samples_mv.nbytes / 2.5


@pytest.mark.slow
def test_no_beats_are_lost_in_very_fast_af():
    found = analyze(simulate("af", duration_s=130, heart_rate_bpm=180, seed=1))
    assert (found.rhythm, found.heart_rate_bpm) == ("af", pytest.approx(180, abs=3))
