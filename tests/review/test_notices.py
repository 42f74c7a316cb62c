import os
import sqlite3
from contextlib import closing
from datetime import timedelta
from uuid import uuid4

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from afweb import environment
from afweb.accounts.models import CareLink, Cover
from afweb.review import signing
from afweb.review.models import Finding, Notice, Priority
from afweb.uploads.models import Stage, Upload
from tests.support.cases import SITE, settled
from tests.support.people import browser_of
from tests.support.servers import eventually, free_port, mail_server, serving


def recipients(mail):
    return sorted(message["To"].split("@")[0] for message in mail)


def test_the_doctor_and_cover_hear_once_and_again_after_a_day(sweep, patient, doctor, other_doctor):
    now = timezone.now()
    Cover.objects.create(doctor=doctor, colleague=other_doctor, starts_at=now, ends_at=now + timedelta(9))
    settled(patient, "normal")
    assert sweep(0, 1) == []
    settled(patient, "other", flags=["pause"])
    assert recipients(sweep(0, 1, 2, 1400, 1401)) == ["other-doctor", "own-doctor"]
    reminders = sweep(1441, 1442, 3000, 3001)
    assert [message["Subject"] for message in reminders] == ["[afweb] Still waiting for your review"] * 2


def test_a_burst_is_one_message_however_slowly_its_file_is_read(sweep, patient, doctor):
    Upload.objects.create(id=uuid4(), patient=patient, sizes_bytes=[1], stage=Stage.READING)
    for minute in (0, 2, 4, 6):
        for _ in range(10):
            settled(patient, "af")
        assert sweep(minute, minute + 1) == []
    Upload.objects.update(stage=Stage.DONE)
    [message] = sweep(8, 9)
    assert "40 recordings" in message.get_content()


def test_a_burst_that_never_ends_is_reported_anyway(sweep, patient, doctor):
    mail = []
    for minute in (0, 5, 11):
        settled(patient, "af")
        mail += sweep(minute)
    assert len(mail) == 1


def test_a_message_has_a_link_and_no_health_detail(sweep, patient, doctor):
    recording = settled(patient, "af", flags=["very_fast"], symptoms=["dizzy"])
    [to_doctor] = sweep(0, 1)
    signing.sign(doctor, recording.id, Finding.FLUTTER, "Sawtooth waves")
    [to_patient] = sweep(0, 1, 2000, 2001)
    assert f"{SITE}/inbox/" in to_doctor.get_content()
    assert f"{SITE}/recordings/{recording.id}/" in to_patient.get_content()
    for message in (to_doctor, to_patient):
        text = f"{message['Subject']} {message.get_content()}"
        for secret in (" AF", "fibrillation", "lutter", "Sawtooth", "rate", "izz", "owner", "own-doctor"):
            assert secret not in text


def test_each_kind_can_be_turned_off(sweep, patient, doctor):
    browser_of(doctor).post("/notices/", {"reminder": "on"})
    browser_of(patient).post("/notices/", {})
    signing.sign(doctor, settled(patient).id, Finding.NORMAL)
    settled(patient, "af")
    assert sweep(0, 1) == []
    assert recipients(sweep(1441, 1442)) == ["own-doctor"]


def test_a_notice_waits_for_a_mail_server_that_is_down(sweep, patient, doctor, settings):
    port, settings.EMAIL_PORT = settings.EMAIL_PORT, free_port()
    settled(patient, "af")
    assert sweep(0, 1, 3, 60) == []
    settings.EMAIL_PORT = port
    assert recipients(sweep(76, 77, 200)) == ["own-doctor"]


def test_a_doctor_hears_only_while_linked_and_a_new_one_hears_of_what_waits(
    sweep, patient, doctor, other_doctor
):
    settled(patient, "af")
    assert sweep(0) == []
    CareLink.objects.filter(doctor=doctor).update(doctor=other_doctor)
    assert recipients(sweep(1, 2)) == ["other-doctor"]
    assert not Notice.objects.filter(recipient=doctor).exists()


@pytest.mark.parametrize("text", ["afweb.example.org", "https://example.org/afweb", "https://a b"])
def test_a_bad_site_address_is_refused_by_name(text, monkeypatch):
    monkeypatch.setitem(os.environ, "AFWEB_SITE_URL", text)
    with pytest.raises(ImproperlyConfigured, match="AFWEB_SITE_URL"):
        environment.site_url("AFWEB_SITE_URL")


@pytest.mark.slow
def test_a_restarted_server_sends_what_was_pending(tmp_path):
    def run(sql):
        with closing(sqlite3.connect(tmp_path / "data" / "afweb.sqlite3", timeout=20)) as database, database:
            return database.execute(sql).fetchall()

    with serving(tmp_path, "--demo") as site:
        site.lose_power()
    run("UPDATE accounts_user SET email = 'doctor@example.org' WHERE role = 'doctor'")
    run(
        "INSERT INTO review_notice"
        " (recipient_id, kind, recording_id, created_at, due_at, attempts, sent_count)"
        " SELECT id, 'priority', recording_id, '2020-01-01 00:00:00', '2020-01-01 00:00:00', 1, 0"
        f" FROM accounts_user, review_case WHERE role = 'doctor' AND priority = {Priority.FLAGGED}"
    )
    with mail_server() as mailbox, serving(tmp_path, env={"AFWEB_SMTP_URL": mailbox.url}) as site:
        # The demo's urgent case has a message of its own.
        [message] = eventually(lambda: [each for each in mailbox.received if "Urgent" not in each["Subject"]])
    assert f"{site.url}/inbox/" in message.get_content()
