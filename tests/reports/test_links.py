from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from afweb.accounts.models import AuditEntry, User
from afweb.recordings.storage import lifecycle
from afweb.reports.models import ReportLink
from detection.simulation import simulate
from tests.support.people import browser_of
from tests.support.reports import stored


@pytest.fixture
def recording(patient):
    return stored(patient, simulate("af", duration_s=10, seed=1), note="<script>x</script>")


@pytest.fixture
def url(patient, recording):
    page = browser_of(patient).post(f"/recordings/{recording.id}/links/", {"label": "Clinic two", "days": 7})
    return page.context["url"]


def test_a_link_shows_one_report_without_a_login_and_is_audited(patient, recording, url):
    page, report = Client().get(url), Client().get(f"{url}report.pdf")
    assert "Possible atrial fibrillation" in page.text
    assert "&lt;script&gt;x" in page.text
    assert not any(words in page.text for words in ("Clinic two", "/recordings/", patient.email))
    assert report.content.startswith(b"%PDF")
    for response in (page, report):
        assert (response["Referrer-Policy"], response["Cache-Control"]) == ("no-referrer", "no-store")
        assert "noindex" in response["X-Robots-Tag"]
    trail = AuditEntry.objects.filter(recording_id=recording.id).values_list("actor_id", "action")
    assert list(trail) == [(None, "exported"), (None, "viewed"), (patient.pk, "shared")]
    (row,) = ReportLink.objects.values()
    assert url.split("/")[-2] not in str(row)
    assert round((row["expires_at"] - row["last_opened_at"]) / timedelta(days=1)) == 7
    assert "Clinic two" in browser_of(patient).get("/sharing/").text


ENDINGS = {
    "withdrawn": lambda recording: browser_of(recording.patient).post(
        f"/recordings/{recording.id}/links/{ReportLink.objects.get().id}/withdraw/"
    ),
    "expired": lambda recording: ReportLink.objects.update(expires_at=timezone.now()),
    "deleted": lifecycle.delete,
    "deactivated": lambda recording: User.objects.update(is_active=False),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_ended_link_is_like_one_that_never_was(recording, url, ending):
    ENDINGS[ending](recording)
    answers = [Client().get(each) for each in (url, f"{url}report.pdf", "/shared/never/")]
    assert {(each.status_code, each.text) for each in answers} == {(404, answers[-1].text)}


def test_only_the_patient_makes_and_withdraws_links(recording, url, doctor, stranger):
    links = f"/recordings/{recording.id}/links/"
    for other in map(browser_of, (doctor, stranger)):
        assert other.post(links, {"days": 7}).status_code == 404
        assert other.post(f"{links}{ReportLink.objects.get().id}/withdraw/").status_code == 404
    assert browser_of(recording.patient).post(links, {"days": 9999}).context["form"].errors
    assert ReportLink.objects.count() == 1
