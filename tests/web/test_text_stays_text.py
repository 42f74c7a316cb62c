"""What people write comes out as they wrote it, and never as markup or a formula."""

import csv
import io
import json
import zipfile
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone
from django.utils.html import escape

from afweb.api.models import Token
from afweb.reports.models import ReportLink
from afweb.review import notices, signing
from afweb.review.models import Finding
from detection.simulation import simulate
from tests.support.people import browser_of
from tests.support.reports import sheets, stored

NOTE, COMMENT, ADDENDUM, PATIENT, DOCTOR = TEXTS = [
    f'{start}SUM(1) <b>{what}</b>&amp;"'
    for start, what in zip("=+-@=", ("note", "comment", "addendum", "patient", "doctor"), strict=True)
]


def held_in(text, written=str):
    return {each for each in TEXTS if written(each) in text}


def held_in_json(content):
    return held_in(json.dumps(json.loads(content)), lambda each: json.dumps(each)[1:-1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
@pytest.mark.django_db(transaction=True)
def test_markup_and_formulas_stay_text_everywhere(patient, doctor, mailoutbox):
    for person, name in ((patient, PATIENT), (doctor, DOCTOR)):
        person.full_name = name
        person.save()
    recording, _ = (stored(patient, simulate("af", seed=seed), note=NOTE) for seed in (1, 2))
    signing.sign(doctor, recording.id, Finding.AF, COMMENT)
    signing.add_addendum(doctor, recording.id, None, ADDENDUM)
    _, secret = ReportLink.objects.issue(recording, "", timedelta(days=1))
    home, desk, url = browser_of(patient), browser_of(doctor), recording.get_absolute_url()

    for browser, path, shown in (
        (home, url, TEXTS),
        (desk, url, TEXTS),
        (Client(), f"/shared/{secret}/", TEXTS),
        (desk, "/inbox/", [NOTE, PATIENT]),
        (desk, f"/patients/{patient.id}/", [PATIENT]),
        (home, "/sharing/", [DOCTOR]),
    ):
        html = browser.get(path).text
        assert held_in(html, escape) >= set(shown), path
        assert "SUM(1) <b>" not in html, path

    printed = " ".join(sheet.text for sheet in sheets(b"".join(home.get(f"{url}report.pdf"))))
    assert held_in(printed) == set(TEXTS)

    api = Client(headers={"Authorization": f"Bearer {Token.objects.issue(patient, 'test')}"})
    for response, carried in (
        (api.get(f"/api/v1/recordings/{recording.id}"), set(TEXTS) - {PATIENT}),
        (api.get(f"/api/v1/recordings/{recording.id}/fhir"), set(TEXTS)),
        (home.get(f"{url}fhir.json"), set(TEXTS)),
    ):
        content = b"".join(response)
        assert held_in_json(content) == carried
        assert "json" in response["Content-Type"]
        assert response["X-Content-Type-Options"] == "nosniff"
        assert b'"div"' not in content  # FHIR's narrative, which readers show as HTML

    for minutes in (0, 1):
        notices.queue_for_doctors(now := timezone.now() + timedelta(minutes=minutes))
        notices.send_due(now)
    assert sorted(mail.to for mail in mailoutbox) == [[doctor.email], [patient.email]]
    for mail in mailoutbox:
        assert mail.message().get_content_type() == "text/plain"
        assert "SUM" not in f"{mail.subject} {mail.body}"

    archive = zipfile.ZipFile(io.BytesIO(b"".join(home.get("/accounts/download/"))))
    documents = [archive.read(name) for name in archive.namelist() if name.endswith(".json")]
    assert set().union(*map(held_in_json, documents)) == set(TEXTS)
    tables = [archive.read(name).decode("utf-8-sig") for name in ("recordings.csv", "activity.csv")]
    cells = {cell for table in tables for row in csv.reader(io.StringIO(table)) for cell in row}
    assert held_in("\n".join(cells)) == {NOTE, PATIENT, DOCTOR}
    assert all(cell.startswith("'") for cell in cells if "SUM" in cell)
