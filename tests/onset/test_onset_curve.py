import tracemalloc

import numpy as np
import pytest

from afweb.onset import scoring
from afweb.recordings.analysis import runner
from afweb.recordings.episodes import decisions
from afweb.recordings.models import Analysis, Recording, State
from afweb.recordings.storage import timelines
from detection.findings import Timeline
from detection.onset.course import Course
from detection.onset.model import shipped_model
from tests.support.findings import made_up
from tests.support.people import browser_of

pytestmark = pytest.mark.usefixtures("turned_on")
RATE_HZ = 250
FORTNIGHT_S = 14 * 86_400
QUIET = 0.09


def beating(duration_s, early_s=()):
    """A beat a second. Each early one comes 0.3 s too soon, and resets the rhythm."""
    intervals_s = np.ones(2 * duration_s)
    for count, at_s in enumerate(early_s):
        intervals_s[round(at_s + 0.3 * count)] = 0.7
    beats_s = np.cumsum(intervals_s).round(3) - 0.55
    return beats_s[beats_s < duration_s]


def analysed(
    patient,
    duration_s,
    beats_s=None,
    *,
    episodes=(),
    unreadable=(),
    lead_in_s=0,
    rhythm="normal",
    brief_af=(),
    is_odd=False,
):
    """The times given count from the end of the lead-in, which 0.1.0 left out of its analyses."""
    recording = Recording.objects.create(
        patient=patient,
        source="push",
        state=State.DONE,
        rate_hz=RATE_HZ,
        sample_count=(lead_in_s + duration_s) * RATE_HZ,
        analysed_from=lead_in_s * RATE_HZ,
    )
    found = [{"start_s": start_s + lead_in_s, "end_s": end_s + lead_in_s} for start_s, end_s in episodes]
    recording.analysis = Analysis(
        recording=recording, findings=made_up(episodes=found), strip_beats_s=[], rhythm=rhythm
    )
    stretches = (
        np.reshape(each, (-1, 2)) + float(lead_in_s) for each in ([*episodes, *brief_af], unreadable)
    )
    beats_s = beating(duration_s) if beats_s is None else beats_s
    timeline = Timeline(beats_s + lead_in_s, *stretches, [3.0] * len(found), np.full(len(beats_s), is_odd))
    runner.save(recording.analysis, timelines.parts_for(timeline))
    recording.save()
    return recording


def curve_of(recording, doctor):
    return browser_of(doctor).get(f"{recording.get_absolute_url()}onset/").json()


def scored_s(recording, doctor):
    return [point["at_s"] for point in curve_of(recording, doctor)["points"] if point]


def every_10_s(first_s, last_s):
    return list(range(first_s, last_s + 1, 10))


def test_scores_run_from_five_minutes_after_the_lead_in_to_the_very_end(patient, doctor):
    assert scored_s(analysed(patient, 404, lead_in_s=47), doctor) == [*every_10_s(347, 447), 451]


def test_an_episode_leaves_a_gap_until_a_doctor_rejects_it(patient, doctor):
    recording = analysed(patient, 1200, episodes=[(505, 595)], lead_in_s=100)
    around_it = every_10_s(400, 600) + every_10_s(1000, 1300)
    for is_confirmed, expected_s in [(None, around_it), (False, every_10_s(400, 1300)), (True, around_it)]:
        decisions.decide(recording, recording.analysis_id, 0, doctor, is_confirmed)
        assert scored_s(recording, doctor) == expected_s


def test_brief_af_leaves_a_gap_of_half_a_minute(patient, doctor):
    recording = analysed(patient, 600, brief_af=[(405, 415)], lead_in_s=100)
    assert scored_s(recording, doctor) == every_10_s(400, 500) + every_10_s(550, 700)


def test_early_beats_of_an_odd_shape_do_not_count(patient, doctor):
    beats_s = beating(600, range(100, 590, 5))
    atrial, odd = (curve_of(analysed(patient, 600, beats_s, is_odd=each), doctor) for each in (False, True))
    assert atrial["peak"]["highest"] > 0.5 > odd["peak"]["highest"] == QUIET


def test_mostly_unreadable_minutes_leave_a_gap(patient, doctor):
    recording = analysed(patient, 1200, unreadable=[(505, 805)], lead_in_s=100)
    assert scored_s(recording, doctor) == every_10_s(400, 630) + every_10_s(1060, 1300)


@pytest.mark.parametrize(
    ("duration_s", "details", "cause"),
    [
        (280, {"lead_in_s": 60}, "needs 5 minutes"),
        (900, {"episodes": [(0, 900)]}, "free of AF"),
        (900, {"beats_s": np.empty(0), "unreadable": [(0, 900)]}, "mostly readable"),
        (900, {"rhythm": "noisy"}, "too noisy"),
    ],
)
def test_without_any_score_it_says_why(patient, doctor, duration_s, details, cause):
    answer = curve_of(analysed(patient, duration_s, **details), doctor)
    assert list(answer) == ["unscored"]
    assert cause in answer["unscored"]


def test_an_analysis_without_a_timeline_says_so(patient, doctor):
    recording = analysed(patient, 900)
    recording.analysis.timeline_parts.all().delete()
    assert "before afweb kept" in curve_of(recording, doctor)["unscored"]


def test_beats_stored_without_their_shapes_still_read_but_get_no_curve(patient, doctor):
    recording = analysed(patient, 900)
    part = recording.analysis.timeline_parts.get(number=0)
    part.data = timelines._pack(*timelines._unpack(bytes(part.data))[:2])
    part.save()
    assert timelines.beats(recording.analysis, 0, 900).times_s == pytest.approx(beating(900))
    assert "before afweb kept" in curve_of(recording, doctor)["unscored"]


@pytest.mark.slow
def test_blocks_leave_no_seam(patient, monkeypatch):
    early_s = np.cumsum(np.random.default_rng(0).integers(4, 20, 900))
    beats_s, episodes, unreadable = beating(9000, early_s), [(2955, 3105)], [(5935, 6045)]
    recording = analysed(patient, 9000, beats_s, episodes=episodes, unreadable=unreadable)
    monkeypatch.setattr(scoring, "BLOCK_S", 200)
    scores = scoring.scores_of(recording, recording.analysis)
    at_once = shipped_model().risks(
        Course.of(beats_s, np.array(episodes), np.array(unreadable)), scores.times_s
    )
    assert len(set(at_once[~np.isnan(at_once)])) > 500
    np.testing.assert_allclose(scores.risks, at_once, atol=1e-6)


@pytest.mark.slow
def test_a_fortnight_takes_little_memory_and_keeps_a_brief_peak(patient, doctor):
    burst_s = range(1_000_000, 1_000_060, 5)
    recording = analysed(patient, FORTNIGHT_S, beating(FORTNIGHT_S, burst_s))
    tracemalloc.start()
    curve = curve_of(recording, doctor)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    # One array of all its beats takes 10 MB, and the model needs several.
    assert peak_bytes < 20e6
    assert len(curve["points"]) == 720
    [alarming] = [point for point in curve["points"] if point["highest"] >= curve["alarm_risk"]]
    assert (alarming["at_s"], alarming["highest"]) == (curve["peak"]["at_s"], curve["peak"]["highest"])
    # 12 early beats are 5.9 a minute over 2 minutes, and 0.5 over 30, once the model has added its 0.1.
    assert alarming["highest"] == pytest.approx(1 / (1 + (5.9 * 0.5) ** -0.5), abs=0.01)
    assert burst_s[-1] <= alarming["at_s"] <= burst_s[0] + 120
    assert alarming["mean"] < 0.3
    assert curve["points"][0]["highest"] == QUIET
    assert 100 <= curve["alarmed_s"] <= 140
    assert curve["scored_s"] == pytest.approx(FORTNIGHT_S - 300, abs=10)
