import json
import zipfile
from io import BytesIO
from uuid import uuid4

import numpy as np
import pytest
from asgiref.sync import async_to_sync
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from afweb.accounts.models import AuditEntry, CareLink
from afweb.api import uploads
from afweb.recordings.models import Recording
from afweb.runtime.logs import JsonLines
from detection import Ecg
from detection.simulation import simulate
from tests.support.people import browser_of
from tests.support.reports import sign, stored

URL = "/api/v1/recordings"
PARTS = ("", "/samples", "/report.pdf", "/fhir")


def table(rhythm="normal", seed=1):
    ecg = simulate(rhythm, duration_s=12, heart_rate_bpm=80, seed=seed)
    return "".join(f"{value:.3f}\n" for value in ecg.samples_mv).encode()


def upload(script, content, **fields):
    return script.post(URL, {"file": SimpleUploadedFile("ecg", content), "rate": 300, "unit": "mV"} | fields)


def refusal(response):
    assert list(response.json()) == ["error"]
    return response.status_code


@pytest.fixture
def waiting(patient):
    samples_mv = np.arange(3000) / 1000
    samples_mv[300:302] = np.nan
    return stored(patient, Ecg(samples_mv, 300), analyse=False)


def test_a_strip_is_analysed_before_the_reply_and_is_stored_once(script):
    first, again = upload(script, table()), upload(script, table(), lead="")
    found = first.json()
    assert (first.status_code, again.status_code, again.json()["id"]) == (201, 200, found["id"])
    assert (found["state"], found["analysis"]["rhythm"]) == ("done", "normal")
    assert found["analysis"]["heart_rate_bpm"] == pytest.approx(80, abs=3)
    assert script.get(f"{URL}/{found['id']}").json()["analysis"] == found["analysis"]
    assert script.get(f"{URL}/{found['id']}/report.pdf?paper=letter").content.startswith(b"%PDF")


def test_a_wfdb_header_comes_with_its_signal_file(script):
    counts = (simulate("normal", duration_s=10, seed=1).samples_mv * 1000).round().astype("<i2")
    header = SimpleUploadedFile("a.hea", b"a 1 300 3000\na.dat 16 1000/mV 16 0 0 0 0 I\n")
    found = script.post(URL, {"file": [SimpleUploadedFile("a.dat", counts.tobytes()), header]}).json()
    assert script.get(f"{URL}/{found['id']}/samples").json()["samples_mv"] == (counts / 1000).tolist()


@pytest.mark.slow
def test_a_zip_gives_every_recording_and_leads_with_a_new_one(script):
    earlier = upload(script, table(seed=1)).json()["id"]
    with zipfile.ZipFile(archive := BytesIO(), "w") as members:
        for name, content in {
            "1.csv": table(seed=1),
            "2.csv": table(seed=2),
            "3.csv": table()[:3000],
        }.items():
            members.writestr(name, content)
    response = upload(script, archive.getvalue())
    found = response.json()
    assert response.status_code == 201
    assert [(each["id"], each["is_new"]) for each in found["recordings"]] == [
        (earlier, False),
        (found["id"], True),
    ]
    assert ["too short" in error for error in found["errors"]] == [True]


@pytest.mark.parametrize(
    ("content", "fields", "status", "cause"),
    [
        (b"", {}, 422, "empty"),
        (b"1\n2\n" * 2000, {"rate": ""}, 422, "field named rate"),
        (b'{"initData": [' + b"null," * 8999 + b'null], "indicator": 1}', {"unit": ""}, 422, "is missing"),
        (b"x", {"rate": "nan"}, 422, "sampling rate"),
        (b"x", {"rate": "fast"}, 400, "sampling rate"),
        (b"x", {"unit": "furlongs"}, 422, "unit"),
        (b"x", {"time_zone": "Nowhere"}, 400, "time_zone"),
        (b"x", {"file": "not a file"}, 400, "part named file"),
    ],
    ids=range(8),
)
def test_a_bad_upload_is_told_why(script, content, fields, status, cause):
    response = upload(script, content, **fields)
    assert (refusal(response), Recording.objects.count()) == (status, 0)
    assert cause in response.json()["error"]


def test_every_other_failure_is_json_too(script):
    assert refusal(script.post(URL, b"x", content_type="multipart/form-data")) == 400
    assert refusal(script.post(URL, {}, content_type="application/json")) == 400
    assert refusal(script.delete(URL)) == 405
    for path in ("/api/v1/", f"{URL}/", f"{URL}/7", f"{URL}/{uuid4()}"):
        assert refusal(script.get(path)) == 404


def test_a_fault_of_ours_logs_nothing_from_the_file(script, monkeypatch, caplog):
    def failing(files, **options):
        raise RuntimeError(files[0][1].read_text())

    monkeypatch.setattr(uploads, "recordings_in", failing)
    assert refusal(upload(script, b"A Private Name")) == 500
    logged = "".join(map(JsonLines().format, caplog.records))
    assert ("RuntimeError" in logged, "Traceback" in logged, "Private" in logged) == (True, True, False)


def test_only_a_token_opens_the_api(patient, waiting):
    for client in (Client(), browser_of(patient), Client(headers={"Authorization": "Bearer wrong"})):
        answers = [
            client.get(URL),
            client.post(URL),
            *(client.get(f"{URL}/{waiting.id}{part}") for part in PARTS),
        ]
        assert {(refusal(each), each["WWW-Authenticate"]) for each in answers} == {(401, "Bearer")}


@pytest.mark.slow
def test_a_token_sees_what_its_owner_sees(script_of, waiting, doctor, other_doctor, stranger, admin):
    own_doctor = script_of(doctor)
    assert [own_doctor.get(f"{URL}/{waiting.id}{part}").status_code for part in PARTS] == [200, 200, 409, 409]
    assert list(AuditEntry.objects.filter(actor_id=doctor.pk).values_list("action", flat=True)) == [
        "exported",
        "viewed",
    ]
    CareLink.objects.filter(doctor=doctor).delete()
    for script in (own_doctor, *map(script_of, (other_doctor, stranger, admin))):
        assert {refusal(script.get(f"{URL}/{waiting.id}{part}")) for part in PARTS} == {404}
        assert script.get(URL).json() == {"items": [], "count": 0}


@pytest.mark.slow
def test_an_upload_for_somebody_else_needs_their_doctor(script_of, patient, doctor, stranger, admin):
    attempts = [(doctor, ""), (doctor, "stranger"), (stranger, "owner"), (admin, "owner")]
    assert [refusal(upload(script_of(who), b"x", patient=name)) for who, name in attempts] == [
        400,
        404,
        404,
        403,
    ]
    assert upload(script_of(doctor), table(), patient="Owner").status_code == 201
    recording = Recording.objects.get()
    assert (recording.patient, recording.uploaded_by) == (patient, doctor)
    assert (
        AuditEntry.objects.filter(actor_id=doctor.pk, recording_id=recording.id, action="added").count() == 1
    )


def test_the_list_is_paged_newest_first_in_a_fixed_number_of_queries(
    script, patient, doctor, django_assert_max_num_queries
):
    recordings = [Recording.objects.create(patient=patient, rate_hz=300) for _ in range(12)]
    for recording in recordings:
        sign(recording, doctor, "af", addenda=[("flutter", "Later")])
    with django_assert_max_num_queries(8):
        page = script.get(f"{URL}?limit=10&offset=1").json()
    assert [item["id"] for item in page["items"]] == [str(each.id) for each in recordings[10:0:-1]]
    assert (page["count"], page["items"][0]["analysis"]) == (12, None)
    assert page["items"][0]["review"]["addenda"][0]["finding"] == "flutter"
    assert script.get(f"{URL}?limit={10**30}&offset={10**30}").json() == {"items": [], "count": 12}
    assert {refusal(script.get(f"{URL}?{query}")) for query in ("limit=-1", "limit=x", "offset=-1")} == {400}


def test_samples_are_as_received_with_null_in_gaps(script, waiting):
    def samples(query):
        return script.get(f"{URL}/{waiting.id}/samples?{query}")

    found = samples("start_s=0.99&end_s=1.01").json()
    assert (found["rate_hz"], found["samples_mv"]) == (300, [0.297, 0.298, 0.299, None, None, 0.302])
    assert len(samples("end_s=1e308").json()["samples_mv"]) == 3000
    assert samples("start_s=11").json()["samples_mv"] == []
    for query in ("start_s=nan", "end_s=inf", "start_s=-1", "start_s=x", "start_s=2&end_s=1"):
        assert refusal(samples(query)) == 400


def test_many_samples_are_streamed(script, patient):
    samples_mv = np.arange(150_000) % 1000 / 1000
    response = script.get(f"{URL}/{stored(patient, Ecg(samples_mv, 300), analyse=False).id}/samples")

    async def pieces():
        return [piece async for piece in response.streaming_content]

    received = async_to_sync(pieces)()
    assert max(map(len, received)) < 500_000
    assert json.loads(b"".join(received))["samples_mv"] == samples_mv.tolist()


def test_the_openapi_document_is_public_and_names_every_route(client, db):
    paths = client.get("/api/v1/openapi.json").json()["paths"]
    assert set(paths) == {URL, *(f"{URL}/{{recording_id}}{part}" for part in PARTS)}
