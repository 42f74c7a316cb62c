from datetime import date

import pytest
from django.utils import timezone

from afweb.recordings.models import EpisodeDecision
from afweb.review import risk
from afweb.review.models import RiskFactors
from tests.support.cases import settled
from tests.support.people import browser_of


@pytest.mark.parametrize(
    ("ticked", "age_years", "score"),
    [
        ([], 64, 0),
        ([], 65, 1),
        (["heart_failure"], 74, 2),
        (["hypertension", "diabetes"], 75, 4),
        (["stroke"], 40, 2),
        (["vascular_disease"], 40, 1),
        (list(risk.FACTORS), 90, 8),
    ],
)
def test_the_score(ticked, age_years, score):
    assert risk.score(RiskFactors(pk=1, **dict.fromkeys(ticked, True)), age_years) == score


def test_a_year_is_added_on_the_birthday():
    assert [risk.age_in_years(date(1950, 6, 15), date(2025, 6, day)) for day in (14, 15)] == [74, 75]


@pytest.mark.slow
def test_there_is_no_score_until_it_is_known_and_a_birth_date_overrules_a_tick(patient, doctor, other_doctor):
    url, desk = f"/patients/{patient.pk}/", browser_of(doctor)
    assert desk.post(f"{url}risk/", {"stroke": "on"}).status_code == 400
    for outsider in (patient, other_doctor):
        assert browser_of(outsider).post(f"{url}risk/", {"age_band": "under_65"}).status_code == 404
    assert desk.get(url).context["score"] is None
    desk.post(f"{url}risk/", {"stroke": "on", "age_band": "65_to_74"})
    assert desk.get(url).context["score"] == 3
    patient.birth_date = date(timezone.now().year - 80, 1, 1)
    patient.save()
    assert desk.get(url).context["score"] == 4


def test_trends_and_symptoms_leave_out_simulated_recordings(patient, doctor):
    settled(patient, "af", af_burden=0.9, symptoms=["fainted"], simulated=True)
    settled(patient, "normal", af_burden=0.0, symptoms=["tired"], hours_ago=48)
    settled(patient, "af", symptoms=["tired", "dizzy"])
    analysis = settled(patient, "af", af_burden=0.4).analysis
    EpisodeDecision.objects.create(analysis=analysis, number=0, is_confirmed=False, share_of_af=0.5)
    shown = browser_of(doctor).get(f"/patients/{patient.pk}/").context
    assert [(point["machine"], point["reviewed"]) for point in shown["burdens"]] == [(0, None), (0.4, 0.2)]
    assert shown["symptoms"] == [("Tiredness", 2, 1), ("Dizziness", 1, 1)]


def test_the_list_of_patients_counts_and_finds(patient, doctor):
    for rhythm in ("af", "normal", None):
        settled(patient, rhythm)
    assert "3 recordings, 1 with possible AF" in browser_of(doctor).get("/patients/?q=OWN").text
    assert "No patient of yours matches" in browser_of(doctor).get("/patients/?q=nobody").text
