import csv

import pytest

from tests.support.device_files import reading_in

DEVICE_VERDICTS = {
    "apple-csv/apple-watch-1.csv": "normal",
    "apple-csv/apple-watch-2.csv": "normal",
    "apple-csv/apple-watch-5.csv": "high_rate",
    "apple-pdf/apple-health-1.pdf": "normal",
    "kardia-pdf/kardia-1-lead.pdf": "normal",
    "kardia-pdf/kardia-6-lead.pdf": "normal",
    "atc/alivecor-1.atc": None,
    "atc/alivecor-3.atc": None,
    "atc/alivecor-4.atc": None,
    "fhir/observation-1.json": "normal",
    "dicom/twelve-lead-1.dcm": "normal",
    "aecg/twelve-lead-1.xml": "normal",
}


@pytest.fixture(scope="module")
def manifest(shared):
    lines = (shared / "samples" / "MANIFEST.csv").read_text().splitlines()
    return {entry["file"]: entry for entry in csv.DictReader(lines)}


@pytest.mark.parametrize("file", DEVICE_VERDICTS)
def test_a_real_export_gives_its_rate_length_time_and_verdict(shared, manifest, file):
    reading = reading_in(shared / "samples" / file)
    assert reading.trace.rate_hz == float(manifest[file]["rate_hz"])
    assert reading.trace.duration_s == pytest.approx(float(manifest[file]["duration_s"]), abs=0.05)
    assert (reading.trace.lead, reading.trace.gain_known) == ("I", True)
    assert reading.device_verdict == DEVICE_VERDICTS[file]
    assert file == "atc/alivecor-1.atc" or reading.recorded_at.date().isoformat() == "2020-01-01"


def test_the_kardia_report_matches_its_conversion_to_edf(shared):
    report, converted = (
        reading_in(shared / "samples" / file).trace.ecg().samples_mv
        for file in ("kardia-pdf/kardia-1-lead.pdf", "edf/kardia-1-lead.edf")
    )
    assert abs(report - converted).max() < 0.005


@pytest.mark.slow
def test_the_six_printed_leads_obey_einthovens_law(shared):
    path = shared / "samples" / "kardia-pdf" / "kardia-6-lead.pdf"
    one, two, three = (reading_in(path, lead=lead).trace.ecg().samples_mv for lead in ("I", "II", "III"))
    assert abs(one + three - two).max() < 0.01
