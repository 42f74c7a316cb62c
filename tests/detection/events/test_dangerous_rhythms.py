"""Each kind of event through `analyze`, on simulated recordings whose truth is known."""

import numpy as np
import pytest

from detection import Ecg, analyze
from detection.analysis import events_in
from detection.simulation import simulate
from detection.simulation.events import with_standstill, with_ventricular_fibrillation, with_wide_tachycardia
from detection.trace import Trace


def sinus(duration_s=30, **settings):
    return simulate("normal", duration_s=duration_s, seed=1, **settings)


def described(found):
    return [(event.kind, event.urgency) for event in found.events]


def edges_s(event):
    return event.start_s, event.end_s


def beats_at(*stages):
    """Each stage is a length in seconds, and the rate in bpm at its start and at its end."""
    times_s, stage_start_s = [0.4], 0
    for length_s, from_bpm, to_bpm in stages:
        while (done := (times_s[-1] - stage_start_s) / length_s) < 1:
            times_s.append(times_s[-1] + 60 / (from_bpm + (to_bpm - from_bpm) * done))
        stage_start_s += length_s
    return np.array(times_s[:-1]), stage_start_s


@pytest.mark.parametrize("method", ["full", "rfe15"])
@pytest.mark.parametrize(("duration_s", "start_s"), [(30, 10), (110, 70), (400, 148)])
@pytest.mark.parametrize(
    ("lay", "kind"),
    [
        (with_wide_tachycardia, "wide_tachycardia"),
        (with_ventricular_fibrillation, "ventricular_fibrillation"),
        (with_standstill, "pause"),
    ],
)
def test_ten_dangerous_seconds_do_not_vanish_in_a_normal_recording(lay, kind, duration_s, start_s, method):
    found = analyze(lay(sinus(duration_s), start_s, start_s + 10), method)
    assert (found.rhythm, found.urgency, described(found)) == ("other", "urgent", [(kind, "urgent")])
    assert edges_s(found.events[0]) == pytest.approx((start_s, start_s + 10), abs=1)
    assert found.strip_start_s < start_s < found.strip_end_s


@pytest.mark.parametrize("rate_hz", [100, 128, 512.4, 2000])
@pytest.mark.parametrize("duration_s", [10, 30])
def test_a_strip_that_is_all_fibrillation_is_neither_noise_nor_af_and_has_no_rate(duration_s, rate_hz):
    found = analyze(with_ventricular_fibrillation(sinus(duration_s, rate_hz=rate_hz), 0, duration_s))
    assert (found.rhythm, found.reason, found.heart_rate_bpm) == ("other", "dangerous_rhythm", None)
    assert described(found) == [("ventricular_fibrillation", "urgent")]


@pytest.mark.parametrize(
    ("duration_s", "length_s", "rate_bpm", "urgency"),
    [
        (30, 2, 180, "soon"),
        (30, 6, 180, "soon"),
        (30, 15, 130, "soon"),
        (12, 12, 130, "urgent"),
        (200, 25, 130, "soon"),
        (200, 40, 130, "urgent"),
        (200, 40, 110, "soon"),
    ],
)
def test_wide_tachycardia_is_graded_by_its_length_and_rate(duration_s, length_s, rate_bpm, urgency):
    start_s = (duration_s - length_s) / 2
    found = analyze(with_wide_tachycardia(sinus(duration_s), start_s, start_s + length_s, rate_bpm))
    assert (found.rhythm, described(found)) == ("other", [("wide_tachycardia", urgency)])
    assert found.events[0].rate_bpm == pytest.approx(rate_bpm, rel=0.05)


def test_af_with_a_dangerous_run_is_still_af():
    found = analyze(with_wide_tachycardia(simulate("af", duration_s=200, seed=1), 100, 115))
    assert (found.rhythm, found.urgency) == ("af", "urgent")


def test_af_is_to_be_seen_soon_and_the_other_plain_rhythms_are_routine():
    found = {rhythm: analyze(simulate(rhythm, seed=1)) for rhythm in ("normal", "af", "other", "noisy")}
    assert {rhythm: (each.urgency, each.events) for rhythm, each in found.items()} == {
        "normal": ("routine", []),
        "af": ("soon", []),
        "other": ("routine", []),
        "noisy": ("routine", []),
    }


@pytest.mark.slow
@pytest.mark.parametrize("has_p_waves", [False, True])
@pytest.mark.parametrize(("start_s", "end_s"), [(100, 110), (100, 140), (100, 400), (0, 40), (460, 500)])
def test_a_standstill_of_any_length_is_an_urgent_pause_wherever_it_lies(start_s, end_s, has_p_waves):
    found = analyze(with_standstill(sinus(500), start_s, end_s, has_p_waves=has_p_waves))
    assert (found.rhythm, found.reason, described(found)) == ("other", "pause", [("pause", "urgent")])
    assert "pause" in found.flags
    assert edges_s(found.events[0]) == edges_s(found.pauses[0]) == pytest.approx((start_s, end_s), abs=1)
    assert not np.any((found.timeline.beats_s > start_s + 1) & (found.timeline.beats_s < end_s - 1))


@pytest.mark.slow
@pytest.mark.parametrize(("beating_s", "duration_s"), [(8, 30), (15, 60), (100, 900)])
def test_a_heart_that_stops_early_in_a_recording_is_urgent(beating_s, duration_s):
    found = analyze(with_standstill(sinus(duration_s), beating_s, duration_s))
    assert described(found) == [("pause", "urgent")]


@pytest.mark.parametrize(
    "spoil_mv", [np.nan, 0.8 * np.sin(np.arange(90) / 4)], ids=["lost packets", "twitch"]
)
def test_a_moment_of_disturbance_does_not_end_a_standstill(spoil_mv):
    ecg = with_standstill(sinus(240), 100, 140)
    ecg.samples_mv[104 * 300 :][:90] += spoil_mv
    found = analyze(ecg)
    assert described(found) == [("pause", "urgent")]
    assert found.events[0].duration_s == pytest.approx(40, abs=1.5)


@pytest.mark.slow
def test_a_silence_that_begins_with_a_swing_and_ends_without_one_is_unexplained():
    ecg = with_standstill(sinus(240), 100, 140)
    ecg.samples_mv[100 * 300 : 140 * 300] += 3 * np.exp(-np.arange(40 * 300) / 300)
    found = analyze(ecg)
    assert (found.rhythm, described(found)) == ("other", [("unexplained", "soon")])


def test_a_standstill_on_a_coarse_converter_is_not_passed_over():
    samples_mv = with_standstill(sinus(240), 100, 140).samples_mv
    assert analyze(Ecg(np.rint(samples_mv / 0.05) * 0.05, 300)).urgency != "routine"


@pytest.mark.parametrize(("noise_mv", "step_mv"), [(0.0003, 0), (0.005, 1)])
def test_a_quiet_opening_unlike_the_recordings_own_line_is_no_pause(noise_mv, step_mv):
    opening_mv = np.random.default_rng(0).normal(step_mv, noise_mv, 12 * 300)
    found = analyze(Ecg(np.concatenate([opening_mv, sinus().samples_mv]), 300))
    assert (found.rhythm, found.events) == ("normal", [])


@pytest.mark.parametrize("duration_s", [30, 200])
@pytest.mark.parametrize("rate_bpm", [15, 21, 25, 28])
def test_the_slowest_hearts_are_urgent(draw, rate_bpm, duration_s):
    found = analyze(draw(np.arange(0.8, duration_s, 60 / rate_bpm), duration_s))
    assert ("bradycardia", "urgent") in described(found)


def test_gaps_do_not_cut_a_tachycardia_into_harmless_pieces():
    ecg = with_wide_tachycardia(sinus(200), 60, 120, 135)
    for at_s in (78, 98):
        ecg.samples_mv[at_s * 300 :][:900] = np.nan
    assert described(analyze(ecg)) == [("wide_tachycardia", "urgent")]


@pytest.mark.slow
def test_a_standstill_after_fibrillation_is_a_pause():
    found = analyze(with_standstill(with_ventricular_fibrillation(sinus(200), 100, 130), 130, 200))
    assert described(found) == [("ventricular_fibrillation", "urgent"), ("pause", "urgent")]


def test_a_faint_live_line_with_no_beat_at_all_is_unexplained():
    found = analyze(with_standstill(sinus(), 0, 30))
    assert (found.rhythm, found.urgency, described(found)) == ("noisy", "soon", [("unexplained", "soon")])


LOST_CONTACT = {
    "missing": lambda times_s, noise: np.nan * noise,
    "frozen": lambda times_s, noise: 0 * noise,
    "pinned": lambda times_s, noise: 2.5 + noise,
    "humming": lambda times_s, noise: 0.5 * np.sin(2 * np.pi * 50 * times_s) + noise,
    "swinging": lambda times_s, noise: 3 * np.exp(-times_s / 1.5) + 2 * (times_s > 39.5) + noise,
    "hissing": lambda times_s, noise: 30 * noise,
}


@pytest.mark.parametrize("kind", LOST_CONTACT)
@pytest.mark.parametrize(("duration_s", "start_s", "end_s"), [(30, 22, 30), (200, 80, 120)])
def test_lost_contact_is_no_pause(kind, duration_s, start_s, end_s):
    ecg, times_s = sinus(duration_s), np.arange((end_s - start_s) * 300) / 300
    noise_mv = np.random.default_rng(0).normal(0, 0.005, len(times_s))
    ecg.samples_mv[start_s * 300 : end_s * 300] = LOST_CONTACT[kind](times_s, noise_mv)
    found = analyze(ecg)
    assert (found.urgency, found.pauses, "pause" in found.flags) == ("routine", [], False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rhythm", "length_s", "urgency"), [("normal", 3.3, "soon"), ("af", 3.3, "routine"), ("af", 4.9, "soon")]
)
def test_a_short_pause_matters_less_within_af(rhythm, length_s, urgency):
    found = analyze(with_standstill(simulate(rhythm, duration_s=200, seed=1), 100, 100 + length_s))
    assert described(found) == [("pause", urgency)]


@pytest.mark.parametrize(
    ("stages", "events"),
    [
        ([(10, 70, 70), (9, 36, 36), (11, 70, 70)], [("bradycardia", "soon")]),
        ([(30, 26, 26)], [("bradycardia", "urgent")]),
        ([(30, 43, 43)], []),
        ([(80, 70, 70), (9, 36, 36), (80, 70, 70)], []),
        ([(80, 70, 70), (45, 38, 38), (80, 70, 70)], [("bradycardia", "routine")]),
        ([(80, 70, 70), (45, 33, 33), (80, 70, 70)], [("bradycardia", "soon")]),
        ([(80, 70, 70), (45, 26, 26), (80, 70, 70)], [("bradycardia", "urgent")]),
        ([(12, 70, 70), (3, 135, 135), (15, 70, 70)], [("narrow_tachycardia", "routine")]),
        ([(9, 70, 70), (12, 175, 175), (9, 70, 70)], [("narrow_tachycardia", "soon")]),
        ([(80, 70, 70), (12, 220, 220), (80, 70, 70)], [("narrow_tachycardia", "urgent")]),
        ([(30, 170, 170)], [("narrow_tachycardia", "soon")]),
    ],
)
def test_slow_and_fast_narrow_rhythms_are_graded_by_the_table(draw, stages, events):
    assert described(analyze(draw(*beats_at(*stages)))) == events


@pytest.mark.slow
@pytest.mark.parametrize(
    "stages",
    [
        [(30, 75, 75), (120, 75, 185), (60, 185, 185), (120, 185, 90)],
        [(30, 75, 75), (120, 75, 170), (60, 170, 170)],
        [(60, 175, 175), (120, 175, 100)],
    ],
    ids=["whole", "stopped early", "started late"],
)
def test_exercise_that_builds_or_fades_is_no_event(draw, stages):
    found = analyze(draw(*beats_at(*stages)))
    assert (found.urgency, found.events, found.episodes) == ("routine", [], [])


@pytest.mark.slow
def test_an_abrupt_tachycardia_during_exercise_is_an_event(draw):
    found = analyze(draw(*beats_at((100, 80, 140), (40, 215, 215), (60, 140, 100))))
    assert described(found) == [("narrow_tachycardia", "urgent")]


@pytest.mark.parametrize(("heart_rate_bpm", "shaking_hz"), [(105, 1.9), (145, 2.7), (72, 5.0)])
@pytest.mark.parametrize("height_mv", [0.2, 0.45])
def test_footsteps_and_tremor_over_normal_beats_are_neither_urgent_nor_af(
    heart_rate_bpm, shaking_hz, height_mv
):
    ecg = sinus(heart_rate_bpm=heart_rate_bpm)
    phase = 2 * np.pi * shaking_hz * np.arange(9000) / 300
    found = analyze(Ecg(ecg.samples_mv + height_mv * (np.sin(phase) + 0.3 * np.sin(2 * phase + 1)), 300))
    assert found.urgency == "routine"


def test_wide_beats_that_keep_their_shape_as_they_quicken_are_no_wide_tachycardia(draw):
    waves = [(-0.19, 0.12, 0.02), (0, 1, 0.028), (0.05, 0.5, 0.02), (0.24, -0.35, 0.045)]
    found = analyze(draw(*beats_at((40, 70, 70), (60, 70, 130), (60, 130, 130)), waves=waves))
    assert (found.urgency, found.events) == ("routine", [])


def test_gain_and_polarity_change_no_event():
    ecg = with_standstill(with_wide_tachycardia(sinus(60), 10, 22), 40, 48)
    other = analyze(Ecg(-1000 * ecg.samples_mv, 300, gain_known=False))
    assert described(other) == [("wide_tachycardia", "urgent"), ("pause", "urgent")]
    assert other.events == analyze(ecg).events


def test_a_stream_is_not_a_whole_strip():
    trace = Trace.of(with_wide_tachycardia(sinus(12), 0, 12, 130))
    assert [event.urgency for event in events_in(trace)] == ["soon"]


@pytest.mark.parametrize("seed", range(30))
def test_whatever_is_laid_over_a_recording_the_verdict_never_contradicts_its_events(seed):
    rng = np.random.default_rng(seed)
    duration_s = rng.choice([9, 30, 70, 170])
    rhythm = str(rng.choice(["normal", "af", "other", "noisy"]))
    ecg = simulate(rhythm, duration_s=duration_s, rate_hz=rng.uniform(100, 600), seed=seed)
    for _ in range(rng.integers(1, 4)):
        lay = rng.choice([with_standstill, with_wide_tachycardia, with_ventricular_fibrillation])
        ecg = lay(ecg, start_s := rng.uniform(0, duration_s), start_s + rng.exponential(12))
    ecg.samples_mv[rng.integers(len(ecg.samples_mv)) :][: rng.integers(2000)] = rng.choice([np.nan, 0, 5])
    found = analyze(ecg)
    ranks = [event.urgency.rank for event in found.events]
    assert found.urgency.rank == max([int(found.rhythm == "af"), *ranks])
    assert found.urgency == "routine" or found.rhythm != "normal"
    assert found.urgency != "urgent" or found.rhythm in ("af", "other")
    assert all(0 <= event.start_s < event.end_s <= found.duration_s for event in found.events)
    assert ("pause" in found.flags) == any(event.kind == "pause" for event in found.events)
