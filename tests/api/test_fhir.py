from datetime import date

import numpy as np
import pytest
from fhir.resources.R4B.bundle import Bundle

import detection
from afweb.recordings import symptoms
from afweb.text import wording
from detection import Ecg
from detection.formats import recordings_at
from detection.simulation import simulate
from detection.simulation.events import with_wide_tachycardia
from tests.support.findings import as_of_0_1_0, keep_beside, urgent
from tests.support.people import browser_of
from tests.support.reports import sign, stored, with_an_episode


@pytest.fixture
def export(script, tmp_path):
    """The validated resources, and what our own reader makes of the file."""

    def export(recording):
        response = script.get(f"/api/v1/recordings/{recording.id}/fhir")
        assert response["Content-Type"] == "application/fhir+json"
        Bundle.model_validate_json(response.content)
        (path := tmp_path / "bundle.json").write_bytes(response.content)
        entries = response.json()["entry"]
        assert all(
            part.split('"')[0] in {each["fullUrl"] for each in entries}
            for part in response.text.split('"reference": "')[1:]
        )
        return [each["resource"] for each in entries], detection.read(path)

    return export


def code_of(concept):
    return concept["coding"][0]["code"]


@pytest.mark.parametrize(
    ("rate_hz", "gain_known", "lead", "code"), [(512.4, True, "I", "131329"), (300, False, None, "131328")]
)
def test_a_strip_reads_back_with_the_same_samples_rate_and_gaps(
    export, patient, rate_hz, gain_known, lead, code
):
    samples_mv = simulate("normal", duration_s=12, rate_hz=rate_hz, heart_rate_bpm=70, seed=1).samples_mv
    samples_mv[[0, 700, 701, -1]], samples_mv[5] = np.nan, 0.00001
    recording = stored(patient, Ecg(samples_mv, rate_hz, gain_known=gain_known, lead=lead), note="a\x07")
    (_, _, ecg, rate, rhythm), back = export(recording)
    np.testing.assert_allclose(back.samples_mv, samples_mv, atol=1e-12)
    assert (back.rate_hz, back.gain_known, back.lead) == (rate_hz, gain_known, lead)
    assert (code_of(ecg["code"]), code_of(ecg["component"][0]["code"])) == ("131328", code)
    assert "e" not in ecg["component"][0]["valueSampledData"]["data"]
    assert (code_of(rate["code"]), rate["valueQuantity"]["value"]) == ("8867-4", pytest.approx(70, abs=3))
    assert (rhythm["status"], code_of(rhythm["valueCodeableConcept"])) == ("preliminary", "426783006")


@pytest.mark.parametrize(
    ("addenda", "status", "code"),
    [
        ([], "final", "164889003"),
        ([("", "More")], "appended", "164889003"),
        ([("normal", "More")], "corrected", "426783006"),
    ],
)
def test_signing_adds_a_diagnostic_report(export, patient, doctor, addenda, status, code):
    patient.full_name, patient.birth_date, patient.record_number = "Tést Пример", date(1950, 1, 31), "R-1"
    patient.save()
    recording = stored(patient, simulate("af", duration_s=10, seed=1))
    sign(recording, doctor, "af", "<b>Agreed</b>", addenda)
    (person, *_, report), _ = export(recording)
    assert (person["name"], person["birthDate"]) == ([{"text": "Tést Пример"}], "1950-01-31")
    assert person["identifier"][0]["value"] == "R-1"
    assert (report["status"], code_of(report["conclusionCode"][0])) == (status, code)
    assert report["conclusion"].startswith(report["conclusionCode"][0]["text"])
    assert ("<b>Agreed</b>" in report["conclusion"], "More" in report["conclusion"]) == (True, bool(addenda))


@pytest.mark.slow
def test_a_long_recording_gives_its_figures_and_its_telling_strip(export, patient):
    whole = with_an_episode()
    recording = stored(patient, whole)
    (*_, rhythm), back = export(recording)
    first = round(recording.analysis.findings["strip_start_s"] * 300)
    np.testing.assert_array_equal(back.samples_mv, whole.samples_mv[first : first + 9000])
    figures = {each["code"]["text"]: each for each in rhythm["component"]}
    assert figures["AF burden"]["valueQuantity"]["value"] == pytest.approx(33, abs=2)
    assert figures["AF episode"]["valueRange"]["low"]["value"] == pytest.approx(60, abs=3)
    assert figures["Pauses over 3 s"]["valueInteger"] == 0


def test_noise_with_no_date_claims_no_rate_rhythm_code_or_time(export, patient):
    recording = stored(patient, Ecg(np.zeros(3000), 300), start_known=False)
    (_, _, ecg, rate, rhythm), _ = export(recording)
    assert ("effectivePeriod" in ecg, "valueQuantity" in rate) == (False, False)
    assert rhythm["valueCodeableConcept"] == {"text": "Too noisy to read"}
    assert (
        "attachment"
        in browser_of(patient).get(f"/recordings/{recording.id}/fhir.json")["Content-Disposition"]
    )


SINUS_RHYTHM = "426783006"


@pytest.mark.parametrize(
    ("finding", "codes"),
    [
        ("flutter", ["164890007", "flutter"]),
        ("wide_tachycardia", ["3424008", "wide_tachycardia"]),
        ("artefact", ["artefact"]),
    ],
)
def test_the_only_coded_rhythm_is_the_latest_signed_finding(export, patient, doctor, finding, codes):
    recording = stored(patient, simulate("normal", seed=1))
    sign(recording, doctor, "normal", addenda=[(finding, "Seen again")])
    resources, _ = export(recording)
    assert [each["code"] for each in resources[-1]["conclusionCode"][0]["coding"]] == codes
    assert SINUS_RHYTHM not in str(resources)


@pytest.mark.slow
def test_an_urgent_result_is_critical_and_gives_the_ecg_of_its_event(export, patient):
    whole = with_wide_tachycardia(simulate("normal", duration_s=180, seed=1), 165, 178)
    (*_, rhythm), back = export(stored(patient, whole))
    assert rhythm["valueCodeableConcept"] == {"text": wording.URGENT_TITLE}
    assert (code_of(rhythm["interpretation"][0]), rhythm["note"][0]["text"]) == ("AA", wording.URGENT_ADVICE)
    parts = {each["code"]["text"]: each for each in rhythm["component"]}
    assert parts["Event: Fast rhythm with wide beats"]["valueRange"]["low"]["value"] == pytest.approx(
        165, abs=2
    )
    np.testing.assert_array_equal(back.samples_mv, whole.samples_mv[-9000:])


def test_hours_without_af_are_not_coded_as_sinus_rhythm(export, patient):
    (*_, rhythm), _ = export(stored(patient, simulate("normal", duration_s=150, rate_hz=128, seed=1)))
    assert list(rhythm["valueCodeableConcept"]) == ["text"]
    assert rhythm["valueCodeableConcept"]["text"].startswith("No AF found in 2 min")


def test_a_signed_normal_stops_reassuring_once_a_later_analysis_is_urgent(export, patient, doctor):
    recording = as_of_0_1_0(stored(patient, simulate("normal", seed=1)))
    sign(recording, doctor, "normal")
    (*_, rhythm, _), _ = export(recording)
    assert {"text": wording.NOT_CHECKED} in rhythm["note"]
    keep_beside(recording, **urgent())
    resources, _ = export(recording)
    assert SINUS_RHYTHM not in str(resources)
    assert resources[-1]["conclusion"].startswith(wording.URGENT_TITLE)


def test_a_symptom_added_after_signing_is_dated(export, patient, doctor):
    recording = stored(patient, simulate("normal", seed=1))
    sign(recording, doctor, "normal")
    symptoms.add(recording.id, patient, ["fainted"])
    (*_, rhythm, _), _ = export(recording)
    [said] = [each for each in rhythm["component"] if "Fainting" in str(each)]
    assert ("after signing" in said["code"]["text"], "UTC: Added" in said["valueString"]) == (True, True)


def test_a_simulated_bundle_reads_back_as_simulated(export, patient, tmp_path):
    export(stored(patient, simulate("normal", seed=1), simulated=True))
    assert [reading.simulated for reading in recordings_at(tmp_path / "bundle.json")] == [True]
