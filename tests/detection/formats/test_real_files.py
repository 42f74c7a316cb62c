import csv

import pytest
import wfdb
from numpy.testing import assert_allclose

import detection
from detection.errors import EcgError
from detection.formats import read


@pytest.fixture(scope="module")
def uploads(shared):
    """Each row of the manifest, and a function that analyses its file. Bluetooth frames are not uploaded."""

    def analysis_of(entry):
        rate_hz = float(entry["flags"].removeprefix("--rate ")) if entry["flags"] else None
        return detection.analyze(read(shared / "samples" / entry["file"], rate_hz=rate_hz))

    entries = csv.DictReader((shared / "samples" / "MANIFEST.csv").read_text().splitlines())
    return [entry for entry in entries if entry["format"] != "polar-frames"], analysis_of


@pytest.mark.slow
def test_each_devices_file_gives_its_rate_length_and_heart_rate(uploads):
    entries, analysis_of = uploads
    usable = [entry for entry in entries if entry["expected"] != "unusable"]
    assert usable
    wrong_heart_rates = set()
    for entry in usable:
        analysis, file = analysis_of(entry), entry["file"]
        assert analysis.sample_rate_hz == pytest.approx(float(entry["rate_hz"]), abs=0.1), file
        assert analysis.duration_s == pytest.approx(float(entry["duration_s"]), abs=0.1), file
        assert (analysis.rhythm == "af") == (entry["expected"] == "af"), file
        if analysis.heart_rate_bpm != pytest.approx(float(entry["heart_rate_bpm"]), abs=3):
            wrong_heart_rates.add(file)
    assert not wrong_heart_rates


@pytest.mark.slow
def test_an_unusable_file_is_never_called_normal_or_af(uploads):
    entries, analysis_of = uploads
    outcomes = set()
    for entry in (entry for entry in entries if entry["expected"] == "unusable"):
        try:
            outcomes.add(analysis_of(entry).rhythm)
        except EcgError:
            outcomes.add("refused")
    assert outcomes
    assert outcomes <= {"noisy", "refused"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cinc2017", "mitdb", "cpsc2021", "afpdb"])
def test_public_records_match_the_wfdb_package(database, name):
    headers = sorted(database(name).glob("*.hea"))[:100]
    assert headers
    for header in headers:
        expected = wfdb.rdrecord(str(header.with_suffix("")))
        ecg = read(header, lead="1")
        assert ecg.rate_hz == expected.fs
        assert_allclose(ecg.samples_mv, expected.p_signal[:, 0], atol=1e-9)
