import numpy as np
import pytest
from scipy import signal

from detection import Ecg, analyze
from detection.quality.glance import Glance, glance
from detection.simulation import simulate
from detection.training.databases.records import read_record


def band_noise(band_hz):
    def noise(times_s, rng):
        sections = signal.butter(4, band_hz, "bandpass", fs=1 / times_s[1], output="sos")
        return signal.sosfiltfilt(sections, rng.normal(size=len(times_s)))

    return noise


def pink_noise(times_s, rng):
    spectrum = np.fft.rfft(rng.normal(size=len(times_s)))
    return np.fft.irfft(spectrum / np.sqrt(np.arange(1, len(spectrum) + 1)), len(times_s))


def hum(mains_hz):
    return lambda times_s, rng: sum(
        np.sin(2 * np.pi * n * mains_hz * times_s + rng.uniform(0, 6)) / n for n in (1, 2, 3)
    )


def wave(shape):
    return lambda times_s, rng: shape(2 * np.pi * 1.2 * times_s) + rng.normal(0, 0.01, len(times_s))


NOT_A_HEART = {
    "flat": (lambda times_s, rng: np.full(len(times_s), 0.3), "no_contact"),
    "flicker": (lambda times_s, rng: np.rint(rng.normal(0, 0.2, len(times_s))), None),
    "white": (lambda times_s, rng: rng.normal(size=len(times_s)), "no_heartbeat"),
    "pink": (pink_noise, "no_heartbeat"),
    "brown": (lambda times_s, rng: np.cumsum(rng.normal(size=len(times_s))), "no_heartbeat"),
    "slow band": (band_noise((0.5, 3)), "no_heartbeat"),
    "qrs band": (band_noise((8, 12)), "no_heartbeat"),
    "ecg band": (band_noise((0.5, 40)), "no_heartbeat"),
    "50 Hz": (hum(50.03), "mains_hum"),
    "60 Hz": (hum(59.98), "mains_hum"),
    "sine": (wave(np.sin), "no_heartbeat"),
    "square": (wave(signal.square), "no_heartbeat"),
    "sawtooth": (wave(signal.sawtooth), "no_heartbeat"),
    "triangle": (wave(lambda phase: signal.sawtooth(phase, 0.5)), "no_heartbeat"),
    "clicks": (
        lambda times_s, rng: (
            (rng.random(len(times_s)) < 1.3 * times_s[1]) + rng.normal(0, 0.01, len(times_s))
        ),
        "no_heartbeat",
    ),
}


def fake(kind, duration_s, rate_hz, seed=0):
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    return Ecg(NOT_A_HEART[kind][0](times_s, np.random.default_rng(seed)), rate_hz)


@pytest.mark.parametrize("kind", NOT_A_HEART)
@pytest.mark.parametrize(("duration_s", "rate_hz"), [(9, 128), (30, 300)])
def test_what_is_not_a_heart_is_noisy(kind, duration_s, rate_hz):
    found = analyze(fake(kind, duration_s, rate_hz))
    assert (found.rhythm, found.decided_by, found.probabilities["noisy"]) == ("noisy", "signal_check", 1)
    assert (found.heart_rate_bpm, found.strip_beats_s) == (None, [])
    assert set(found.flags) <= {"short"}
    assert NOT_A_HEART[kind][1] in (found.reason, None)
    assert sum(found.classifiers["random_forest"].values()) == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("kind", NOT_A_HEART)
def test_no_seed_or_rate_gets_noise_through(kind):
    rng = np.random.default_rng(1)
    for seed in range(40):
        ecg = fake(kind, rng.choice([9, 30]), rng.choice([100, 130, 250, 512.4, 1000]), seed)
        assert analyze(ecg).decided_by == "signal_check"


@pytest.mark.slow
@pytest.mark.parametrize("record", ["bw", "em", "ma"])
def test_real_noise_is_noisy(database, record):
    ecg = read_record(database("nstdb") / record)
    strips = ecg.samples_mv[: 60 * 10800].reshape(60, -1)
    assert {analyze(Ecg(strip, 360)).rhythm for strip in strips} == {"noisy"}


@pytest.mark.parametrize("rhythm", ["normal", "af"])
@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda mv: np.clip(mv, *np.percentile(mv, [25, 75])), "saturated"),
        (lambda mv: np.where(np.arange(9000) % 900 < 400, 5, mv), "saturated"),
        (lambda mv: np.where(np.arange(9000) > 4000, 0, mv), "no_contact"),
        (lambda mv: np.where(np.arange(9000) > 4000, np.nan, mv), "gaps"),
        (lambda mv: np.where(np.arange(9000) % 450 < 15, np.nan, mv), "gaps"),
    ],
)
def test_a_spoilt_heartbeat_is_noisy_with_its_cause(rhythm, spoil, reason):
    found = analyze(Ecg(spoil(simulate(rhythm, seed=1).samples_mv), 300))
    assert (found.rhythm, found.reason) == ("noisy", reason)


def test_beats_that_stop_for_good_are_a_pause(draw):
    found = analyze(draw(np.arange(0.5, 20, 0.8)))
    assert (found.rhythm, found.reason, found.urgency) == ("other", "pause", "urgent")


@pytest.mark.parametrize("rhythm", ["normal", "af"])
@pytest.mark.parametrize(("mains_hz", "rate_hz"), [(50, 300), (60, 300), (60, 100)])
def test_a_heartbeat_under_hum_is_still_read(rhythm, mains_hz, rate_hz):
    samples_mv = simulate(rhythm, rate_hz=rate_hz, seed=1).samples_mv
    hum_mv = 0.3 * np.sin(2 * np.pi * mains_hz * np.arange(len(samples_mv)) / rate_hz)
    assert analyze(Ecg(samples_mv + hum_mv, rate_hz)).rhythm == rhythm


def moments(rate_hz, length_s, spread_s):
    """A mask of 30 s that is true for `length_s` about as often as a heart beats."""
    starts_s = np.cumsum(np.random.default_rng(0).uniform(0.8 - spread_s, 0.8 + spread_s, 60))
    since_s = np.arange(30 * rate_hz)[:, None] / rate_hz - starts_s
    return ((since_s >= 0) & (since_s < length_s)).any(axis=1)


@pytest.mark.parametrize("rate_hz", [128, 300, 1000])
@pytest.mark.parametrize("spread_s", [0.01, 0.4], ids=["regular", "irregular"])
def test_pulses_on_a_flat_line_are_not_beats(rate_hz, spread_s):
    level_mv = np.random.default_rng(0).normal(1, 0.005, 30 * rate_hz)
    found = analyze(Ecg(np.where(moments(rate_hz, 0.04, spread_s), 0, level_mv), rate_hz))
    assert (found.rhythm, found.reason) == ("noisy", "no_heartbeat")


@pytest.mark.parametrize(("mains_hz", "rate_hz"), [(50, 250), (60, 300), (60, 1000)])
@pytest.mark.parametrize("spread_s", [0.01, 0.4], ids=["regular", "irregular"])
def test_samples_missing_from_hum_are_not_beats(mains_hz, rate_hz, spread_s):
    hum_mv = np.sin(2 * np.pi * (mains_hz + 0.02) * np.arange(30 * rate_hz) / rate_hz)
    found = analyze(Ecg(np.where(moments(rate_hz, 0.016, spread_s), np.nan, hum_mv), rate_hz))
    assert (found.rhythm, found.reason) == ("noisy", "mains_hum")


@pytest.mark.parametrize("rhythm", ["normal", "af"])
@pytest.mark.parametrize("rail_mv", [-2, 2])
@pytest.mark.parametrize("saturated_s", [4, 17])
def test_saturation_with_the_converters_noise_is_not_a_pause(rhythm, rail_mv, saturated_s):
    ecg = simulate(rhythm, duration_s=saturated_s + 20, seed=1)
    ecg.samples_mv[2000:][: 300 * saturated_s] = np.random.default_rng(0).normal(
        rail_mv, 0.004, 300 * saturated_s
    )
    found = analyze(ecg)
    assert (found.rhythm, found.reason, found.events) == ("noisy", "saturated", [])
    assert "pause" not in found.flags


@pytest.mark.parametrize("holds_last_value", [False, True])
def test_lost_packets_that_were_filled_in_are_not_a_pause(draw, holds_last_value):
    samples_mv = draw(np.arange(0.5, 30, 0.8)).samples_mv + np.linspace(0, 0.5, 9000)
    samples_mv[4200:4760] = samples_mv[4200] if holds_last_value else 0
    found = analyze(Ecg(samples_mv, 300))
    assert (found.rhythm, found.reason, found.flags) == ("noisy", "gaps", [])


def test_the_still_baseline_of_a_coarse_trace_is_not_a_lost_packet(draw):
    samples_mv = draw(np.delete(np.arange(0.5, 30, 0.8), 12)).samples_mv
    found = analyze(Ecg(np.rint(samples_mv / 0.04), 300))
    assert (found.rhythm, found.reason) == ("other", "pause")


@pytest.mark.parametrize("kind", NOT_A_HEART)
def test_a_glance_at_noise_gives_a_problem_and_no_rate(kind):
    seen = glance(fake(kind, 5, 250))
    assert seen.problem is not None
    assert seen.heart_rate_bpm is None


@pytest.mark.parametrize("duration_s", [2, 4, 60])
def test_a_glance_gives_the_heart_rate(draw, duration_s):
    seen = glance(draw(np.arange(0.3, duration_s, 0.75), duration_s, 512.4))
    assert seen == Glance(None, pytest.approx(80, abs=1))


def test_a_glance_judges_only_the_latest_seconds():
    heart, lost = simulate("normal", seed=1).samples_mv, np.full(1800, np.nan)
    assert glance(Ecg(np.concatenate([heart, lost]), 300)) == Glance("gaps", None)
    assert glance(Ecg(np.concatenate([lost, heart[:1800]]), 300)).problem is None
