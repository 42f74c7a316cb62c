import pytest

from afweb.api import fhir
from afweb.recordings import symptoms
from afweb.text import wording
from detection.simulation import simulate
from detection.simulation.events import with_standstill
from tests.support.findings import ADDED_SINCE_0_1_0, as_of_0_1_0, event
from tests.support.reports import sign, stored

NORMAL = simulate("normal", seed=1)


def test_an_urgent_result_says_so_until_a_doctor_takes_it_back(script, patient, doctor):
    recording = stored(patient, with_standstill(NORMAL, 10, 20))
    found = script.get(f"/api/v1/recordings/{recording.id}").json()
    assert found["analysis"] == recording.analysis.findings
    assert (found["analysis"]["urgency"], found["analysis"]["events"][0]["kind"]) == ("urgent", "pause")
    assert found["analysis"]["events"][0]["start_s"] == pytest.approx(10, abs=1.5)
    assert found["conclusion"] == {
        "by": "machine",
        "title": wording.URGENT_TITLE,
        "advice": wording.URGENT_ADVICE,
        "rhythm": "other",
        "finding": None,
        "is_urgent": True,
        "is_checked": True,
    }
    sign(recording, doctor, "pause_or_block", addenda=[("artefact", "A loose electrode")])
    conclusion = script.get("/api/v1/recordings").json()["items"][0]["conclusion"]
    assert (conclusion["by"], conclusion["finding"], conclusion["is_urgent"]) == ("doctor", "artefact", False)


def test_a_result_of_the_first_release_is_never_called_routine(script, patient):
    recording = as_of_0_1_0(stored(patient, NORMAL))
    found = script.get(f"/api/v1/recordings/{recording.id}").json()
    assert found["analysis"] == recording.analysis.findings | dict.fromkeys(ADDED_SINCE_0_1_0)
    assert found["conclusion"]["is_checked"] is False


def test_a_symptom_that_the_signer_had_not_seen_is_dated(script, patient, doctor):
    recording = stored(patient, NORMAL)
    symptoms.add(recording.id, patient, ["dizzy"])
    sign(recording, doctor, "normal")
    symptoms.add(recording.id, patient, ["fainted"])
    found = script.get(f"/api/v1/recordings/{recording.id}").json()
    [change] = found["review"]["later_notes"]
    assert (found["symptoms"], change["added"]) == (["dizzy", "fainted"], ["fainted"])
    assert change["saved_at"] >= found["review"]["signed_at"]


def test_openapi_describes_urgency_and_events(script):
    schemas = script.get("/api/v1/openapi.json").json()["components"]["schemas"]
    assert set(ADDED_SINCE_0_1_0) <= set(schemas["AnalysisOut"]["properties"])
    assert schemas["Urgency"]["enum"] == ["routine", "soon", "urgent"]
    assert list(schemas["EventOut"]["properties"]) == ["kind", "start_s", "end_s", "rate_bpm", "urgency"]


def test_a_warning_that_was_given_only_while_live_reaches_other_systems(script, patient, doctor):
    raised = [event("wide_tachycardia", 10, 22, 190)]
    recording = stored(patient, NORMAL, live_urgent_events=raised)
    path = f"/api/v1/recordings/{recording.id}"
    assert script.get(path).json()["live_urgent_events"] == raised
    rhythm = fhir.bundle(recording)["entry"][4]["resource"]
    assert "coding" not in rhythm["valueCodeableConcept"]
    assert rhythm["interpretation"][0]["coding"][0]["code"] == "AA"
    assert rhythm["note"][0]["text"] == wording.WARNED_WHILE_LIVE
    sign(recording, doctor, "normal")
    assert "interpretation" not in fhir.bundle(recording)["entry"][4]["resource"]


def test_a_mild_word_that_upholds_an_urgent_result_does_not_hide_it_in_fhir(patient, doctor):
    recording = stored(patient, with_standstill(NORMAL, 10, 20))
    sign(recording, doctor, "other")
    report = fhir.bundle(recording)["entry"][-1]["resource"]
    assert report["conclusion"] == "Other rhythm. This rhythm can be dangerous."
