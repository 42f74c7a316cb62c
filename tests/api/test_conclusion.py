import pytest

from afweb import wording
from afweb.recordings import symptoms
from detection.simulation import simulate
from detection.simulation.events import with_standstill
from tests.findings import ADDED_SINCE_0_1_0, as_of_0_1_0
from tests.reporting import sign, stored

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
