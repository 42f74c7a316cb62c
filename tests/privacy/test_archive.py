import csv
import io
import json
import os
import tracemalloc
import zipfile

import numpy as np
import pytest

import detection
from afweb.privacy import zip_stream
from afweb.privacy.archive import members
from afweb.recordings import symptoms
from detection.simulation import simulate
from tests.support.people import add_recording, browser_of
from tests.support.reports import sign, stored
from tests.support.whole_life import NOTE, RECORD_NUMBER


def rows_of(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
@pytest.mark.django_db(transaction=True)
def test_the_zip_holds_everything_of_theirs_and_no_secret(life, stranger, tmp_path):
    foreign = add_recording(stranger, simulate("normal", seed=3))
    response = browser_of(life.patient).get("/accounts/download/")
    archive = zipfile.ZipFile(io.BytesIO(b"".join(response)))
    files = {name: archive.read(name) for name in archive.namelist()}

    def of(recording, name):
        return next(data for path, data in files.items() if path.endswith(f"{recording.id}/{name}"))

    profile = json.loads(files["profile.json"])
    assert (profile["birth_date"], profile["record_number"]) == ("1958-03-24", RECORD_NUMBER)
    assert profile["risk_factors"]["diabetes"] is True
    assert json.loads(files["sharing.json"])["doctors"][0]["cover"][0]["doctor"] == "covering-doctor"
    strip, signed = (json.loads(of(recording, "recording.json")) for recording in (life.strip, life.signed))
    assert (strip["note"], strip["symptoms"], strip["marks_s"]) == (NOTE, ["dizzy"], [12.5])
    assert strip["analyses"][0]["findings"]["rhythm"] == "af"
    assert (signed["review"]["comment"], signed["review"]["addenda"][0]["finding"]) == (NOTE, "flutter")
    assert signed["episodes"][0]["is_confirmed"] is True
    (tmp_path / "samples.csv").write_bytes(of(life.strip, "samples.csv"))
    read_back = detection.read(tmp_path / "samples.csv").samples_mv
    np.testing.assert_allclose(read_back, simulate("af", seed=1).samples_mv, atol=0.001)

    assert {row[7][:6] for row in rows_of(files["recordings.csv"])[1:]} == {"'=SUM(", ""}
    activity = [(row[1][:5], *row[2:4]) for row in rows_of(files["activity.csv"])]
    assert ("'+Dr ", "signed", "the review") in activity
    assert activity[-1] == ("Ωwner", "exported", "everything")
    secrets = [life.patient.password, life.totp_secret, life.device.token_hash, life.report_link.secret_hash]
    assert not any(secret in str(files) for secret in [*secrets, str(foreign.id)])


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        ("=1+1", "'=1+1"),
        ("  @SUM(A1)", "'  @SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("fine;+1\n=2", "fine;'+1\n'=2"),
        ('a "well-rested" day, 1+1', 'a "well-rested" day, 1+1'),
        (-1.5, "-1.5"),
    ],
)
def test_a_formula_stays_text(cell, written):
    assert rows_of(b"".join(zip_stream.table(["note"], [[cell]]))) == [["note"], [written]]


def test_a_member_is_never_held_whole():
    piece = os.urandom(2**16)
    tracemalloc.start()
    sent_bytes = sum(map(len, zip_stream.zipped([("noise", (piece for _ in range(64)))])))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 2**20 < 2**22 < sent_bytes


def test_the_result_is_the_latest_finding_and_symptoms_and_marks_are_dated(patient, doctor):
    recording = stored(patient, simulate("normal", seed=1))
    recording.marks.create(at_s=90)
    sign(recording, doctor, "normal", addenda=[("af", "Seen again")])
    symptoms.add(recording.id, patient, ["fainted"])
    files = {name.split("/")[-1]: b"".join(pieces) for name, pieces in members(patient)}
    row = dict(zip(*rows_of(files["recordings.csv"]), strict=True))
    assert (row["result"], row["afweb's own result"]) == ("Atrial fibrillation", "Normal rhythm")
    released = "folder,started (UTC),seconds,result,bpm,doctor's finding,symptoms,note"
    assert (",".join(list(row)[:8]), row["symptoms"]) == (released, "Fainting")
    assert row["remarks"].startswith("Changed after signing, 20")
    details = json.loads(files["recording.json"])
    [version] = details["notes_versions"]
    assert (details["conclusion"]["finding"], version["symptoms"]) == ("af", ["fainted"])
    assert version["number"] > details["review"]["notes_version"]
    assert version["saved_at"] >= details["review"]["signed_at"]
    assert details["marks"] == [
        {"moment": "2024-03-05T22:16:30Z", "at_s": 90, "has_ecg": False, "ecg_s": None}
    ]
