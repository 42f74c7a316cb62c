from datetime import UTC, datetime

import pytest

from afweb.recordings.display import charts
from afweb.recordings.models import Analysis, Chunk, Recording
from afweb.text import wording
from detection.simulation import simulate
from tests.support.people import add_recording, browser_of

MARKUP = "<script>alert(1)</script>"


def test_a_result_gives_the_notice_once(recording):
    assert browser_of(recording.patient).get(recording.get_absolute_url()).text.count(wording.NOTICE) == 1


@pytest.mark.slow
def test_history_filters_by_result_and_by_the_viewers_day(recording):
    normal = add_recording(recording.patient, simulate("normal", seed=1))
    Recording.objects.filter(id=normal.id).update(started_at=datetime(2026, 3, 1, 23, 30, tzinfo=UTC))
    client = browser_of(recording.patient)

    def listed(query):
        return [found.id for found in client.get(f"/recordings/?{query}").context["page"]]

    assert listed("") == listed("since=nonsense") == [recording.id, normal.id]
    assert listed("rhythm=af") == [recording.id]
    assert listed("until=2026-03-01") == [normal.id]
    client.cookies["time_zone"] = "Asia/Tokyo"
    assert listed("until=2026-03-01") == []
    assert "2 Mar 2026, 08:30" in client.get("/recordings/").text


@pytest.mark.slow
def test_notes_reach_the_doctor_as_text(recording, doctor):
    url = recording.get_absolute_url()
    recording.patient.full_name = MARKUP
    recording.patient.save()
    browser_of(recording.patient).post(f"{url}notes/", {"symptoms": ["dizzy"], "note": MARKUP})
    for page in (url, f"/patients/{recording.patient_id}/"):
        text = browser_of(doctor).get(page).text
        assert "Dizziness" in text
        assert "&lt;script&gt;" in text
        assert MARKUP not in text


def test_deleting_removes_samples_and_analyses(recording):
    browser_of(recording.patient).post(f"{recording.get_absolute_url()}delete/")
    assert not any(table.objects.exists() for table in (Recording, Chunk, Analysis))


def test_it_is_said_when_caution_overrode_the_largest_slice(recording):
    def shares(normal, other):
        return {"normal": normal, "af": 0.0, "other": other, "noisy": 0.0}

    findings = recording.analysis.findings | {
        "probabilities": shares(0.6, 0.4),
        "classifiers": {"random_forest": shares(0.8, 0.2), "neural_network": shares(0.4, 0.6)},
        "decided_by": "caution",
    }
    explanation = charts.explain(Analysis(rhythm="other", findings=findings))
    assert explanation.verdict.text == "40%"
    assert "largest slice is “Normal”" in explanation.decision
    assert "more cautious result, “Other”" in explanation.decision


@pytest.mark.parametrize(("share", "text"), [(0, "<1%"), (0.5, "50%"), (0.996, ">99%"), (1, ">99%")])
def test_no_probability_is_shown_as_certain(share, text):
    assert charts.percent(share) == text


@pytest.mark.slow
def test_a_very_slow_heart_is_flagged_in_the_result_and_the_history(patient):
    recording = add_recording(patient, simulate("normal", heart_rate_bpm=34, seed=1))
    for page in (recording.get_absolute_url(), "/recordings/"):
        assert "Heart rate under 40 bpm" in browser_of(patient).get(page).text


@pytest.mark.slow
def test_simulated_recordings_leave_the_trend_once_there_is_a_real_one(recording):
    Recording.objects.update(simulated=True)
    assert [point["rhythm"] for point in charts.trend(Recording.objects.all())] == ["af"]
    add_recording(recording.patient, simulate("normal", seed=1))
    assert [point["rhythm"] for point in charts.trend(Recording.objects.all())] == ["normal"]
