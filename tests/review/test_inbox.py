from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from afweb.accounts.models import AuditEntry, CareLink, Cover
from afweb.recordings.models import Recording
from afweb.review import consumer, signing, triage
from afweb.review.models import Case, Finding
from afweb.runtime.threads import in_database
from tests.support.cases import event, settled, sign
from tests.support.people import browser_of, make_user
from tests.support.sockets import PATIENCE_S, is_refused, opened, page_socket


def listed(doctor, query=""):
    return [row["recording"] for row in browser_of(doctor).get(f"/inbox/?{query}").context["rows"]]


@pytest.fixture
def morning(patient, doctor):
    """In triage order."""
    return [
        settled(patient, "other", flags=["pause"], hours_ago=2),
        settled(patient, "normal", flags=["very_slow"], hours_ago=1),
        settled(patient, "noisy", device_verdict="af", hours_ago=5),
        settled(patient, "af", hours_ago=3),
        settled(patient, None, hours_ago=0.5),
        settled(patient, "normal", flags=["short"], hours_ago=25),
        settled(patient, "other", hours_ago=23),
    ]


def test_flags_come_first_then_anybodys_af_then_failures_then_the_oldest(morning, doctor, other_doctor):
    assert browser_of(doctor).get("/").url == "/inbox/"
    assert listed(doctor) == morning
    assert listed(other_doctor) == []
    assert browser_of(doctor).get("/inbox/").text.count("<small>Overdue</small>") == 1


@pytest.mark.slow
def test_a_login_stands_beside_a_name_and_not_beside_itself(patient, doctor):
    settled(patient, "af")
    desk, page = browser_of(doctor), f"/patients/{patient.pk}/"
    assert "owner · " not in desk.get("/inbox/").text
    assert "<span>owner</span>" not in desk.get(page).text
    patient.full_name = "Ann Example"
    patient.save()
    assert "owner · " in desk.get("/inbox/").text
    assert "<span>owner</span>" in desk.get(page).text


@pytest.mark.slow
def test_filters_narrow_it_and_nonsense_does_not(morning, doctor, stranger):
    CareLink.objects.create(patient=stranger, doctor=doctor)
    theirs = settled(stranger, "af")
    assert listed(doctor, "show=af") == [*morning[2:4], theirs]
    assert listed(doctor, "show=overdue") == [morning[5]]
    assert listed(doctor, "patient=STRAN") == listed(doctor, f"of={stranger.pk}") == [theirs]
    assert len(listed(doctor, f"show=x&patient=%00&of={10**30}&seen=never&page=-1")) == 8


def test_an_analysed_recording_arrives_at_once(doctor, django_capture_on_commit_callbacks, request):
    with django_capture_on_commit_callbacks(execute=True):
        recording = request.getfixturevalue("recording")
    assert Case.objects.get().recording == recording


@pytest.mark.slow
def test_what_a_crash_left_out_is_found_and_what_is_signed_stays_out(morning, doctor):
    signing.sign(doctor, morning[0].id, Finding.PAUSE_OR_BLOCK)
    Case.objects.all().delete()
    triage.catch_up()
    assert listed(doctor) == morning[1:]


@pytest.mark.slow
def test_it_follows_cover_links_and_deletions(morning, doctor, other_doctor):
    now = timezone.now()
    Cover.objects.create(doctor=doctor, colleague=other_doctor, starts_at=now, ends_at=now + timedelta(1))
    Recording.objects.filter(id=morning[0].id).update(is_partial=True)
    assert listed(other_doctor) == morning[1:]
    CareLink.objects.filter(doctor=doctor).delete()
    assert listed(doctor) == listed(other_doctor) == []


@pytest.mark.slow
@pytest.mark.parametrize("path", ["/inbox/", "/patients/", "/patients/{}/", "/agreement/"])
def test_a_page_takes_a_fixed_number_of_queries(patient, doctor, path):
    client = browser_of(doctor)

    def queries_after_adding(names):
        for name in names:
            other = CareLink.objects.create(patient=make_user(name), doctor=doctor).patient
            for owner in (patient, other):
                settled(owner, "af", af_burden=0.5)
                settled(owner, "other", events=[event()], symptoms=["fainted"])
                signing.sign(doctor, settled(owner, uploaded_by=doctor).id, Finding.AF)
        client.get(path.format(patient.pk))  # the first look is written to the audit trail
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path.format(patient.pk)).status_code == 200
        return len(queries)

    assert queries_after_adding("a") == queries_after_adding("bcd")


@pytest.mark.slow
def test_signing_goes_on_within_the_filter_and_ends_at_the_inbox(morning, doctor):
    client = browser_of(doctor)
    onward = sign(client, morning[2], "af", query="?show=af", next="").url
    assert onward.startswith(f"{morning[3].get_absolute_url()}?show=af&")
    assert sign(client, morning[3], "af", query="?show=af", next="").url == "/inbox/?show=af"


def test_next_leaves_the_skipped_behind_but_not_an_urgent_newcomer(morning, doctor):
    client = browser_of(doctor)
    path, query = client.get(f"{morning[4].get_absolute_url()}next/").url.split("?")
    assert path == morning[5].get_absolute_url()
    newcomer = settled(morning[0].patient, "af")
    assert client.get(f"{path}next/?{query}").url.startswith(newcomer.get_absolute_url())


@pytest.mark.django_db(transaction=True)
async def test_the_socket_tells_of_arrivals_until_the_link_ends(patient, doctor, monkeypatch):
    monkeypatch.setattr(consumer, "POLL_S", 0.01)
    assert await is_refused(await page_socket("/ws/inbox/", patient))
    async with opened(await page_socket("/ws/inbox/", doctor)) as socket:
        assert await socket.receive_json_from(PATIENCE_S) == {"type": "changed", "waiting": 0, "urgent": 0}
        await in_database(settled, patient)
        assert (await socket.receive_json_from(PATIENCE_S))["waiting"] == 1
        await in_database(CareLink.objects.all().delete)
        assert (await socket.receive_json_from(PATIENCE_S))["waiting"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("path", ["/inbox/", "/patients/", "/recordings/{}/thumbnail.svg"])
def test_a_result_in_a_list_is_a_view_in_the_trail(recording, doctor, stranger, path):
    CareLink.objects.create(patient=stranger, doctor=doctor)  # who has nothing to show
    for user in (doctor, doctor, recording.patient):
        browser_of(user).get(path.format(recording.id))
    noted = AuditEntry.objects.filter(action="viewed").values_list("actor_id", "patient_id", "what")
    assert list(noted) == [(doctor.pk, recording.patient_id, "results in a list")]
