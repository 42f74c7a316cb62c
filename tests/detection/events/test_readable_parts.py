import numpy as np
import pytest

from detection import Ecg, analyze, read
from detection.simulation import simulate
from detection.simulation.events import with_ventricular_fibrillation

BAD = {
    "hum": lambda duration_s: np.sin(2 * np.pi * 50 * np.arange(duration_s * 300) / 300),
    "flat": lambda duration_s: np.zeros(duration_s * 300),
    "gap": lambda duration_s: np.full(duration_s * 300, np.nan),
    "hiss": lambda duration_s: np.random.default_rng(0).normal(0, 0.5, duration_s * 300),
    "movement": lambda duration_s: 3 * simulate("noisy", duration_s=duration_s, seed=2).samples_mv,
}


def joined(*parts):
    pieces = [
        BAD[kind](duration_s) if kind in BAD else simulate(kind, duration_s=duration_s, seed=1).samples_mv
        for kind, duration_s in parts
    ]
    return Ecg(np.concatenate(pieces), 300)


@pytest.mark.parametrize("kind", BAD)
@pytest.mark.parametrize(("bad_s", "af_s"), [(10, 30), (10, 26), (20, 40), (85, 30)])
def test_a_bad_start_does_not_hide_af(kind, bad_s, af_s):
    found = analyze(joined((kind, bad_s), ("af", af_s)))
    assert (found.rhythm, found.urgency) == ("af", "soon")
    assert (found.strip_start_s, found.strip_end_s) == pytest.approx((bad_s, bad_s + af_s), abs=2.5)
    assert found.heart_rate_bpm == pytest.approx(analyze(joined(("af", af_s))).heart_rate_bpm, abs=3)


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_end_does_not_hide_a_normal_rhythm(kind):
    found = analyze(joined(("normal", 35), (kind, 25)))
    assert (found.rhythm, found.flags, found.urgency) == ("normal", [], "routine")
    assert (found.strip_start_s, found.strip_end_s) == pytest.approx((0, 35), abs=2.5)


def test_a_part_too_short_for_a_diagnosis_is_flagged():
    assert analyze(joined(("hum", 20), ("af", 22))).flags == ["short"]


def test_a_few_good_seconds_do_not_speak_for_a_bad_recording():
    assert analyze(joined(("hiss", 20), ("normal", 10))).rhythm == "noisy"


def test_a_longer_normal_part_does_not_outvote_af():
    assert analyze(joined(("normal", 60), ("hiss", 20), ("af", 25))).rhythm == "af"


def test_a_clean_strip_is_judged_whole():
    found = analyze(joined(("normal", 30)))
    assert (found.strip_start_s, found.strip_end_s) == (0, 30)


def test_the_good_part_never_hides_danger_in_the_rest():
    found = analyze(
        with_ventricular_fibrillation(joined(("normal", 40), ("hum", 10), ("normal", 10)), 50, 60)
    )
    assert (found.rhythm, found.urgency) == ("other", "urgent")


@pytest.mark.parametrize(("flat_s", "heart_rate_bpm"), [(20, 88), (45, 97), (100, 95)])
def test_real_af_after_a_flat_line(shared, flat_s, heart_rate_bpm):
    found = analyze(read(shared / "faults" / f"flat-{flat_s}.csv"))
    assert (found.rhythm, found.heart_rate_bpm) == ("af", pytest.approx(heart_rate_bpm, abs=2))
