import os
from datetime import timedelta
from uuid import uuid4

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from afweb import environment
from afweb.accounts.models import CareLink, Cover
from afweb.review import signing
from afweb.review.models import Finding, Notice
from afweb.uploads.models import Stage, Upload
from tests.support.cases import SITE, settled
from tests.support.people import browser_of
from tests.support.servers import free_port


def recipients(mail):
    return sorted(message["To"].split("@")[0] for message in mail)


@pytest.mark.slow
def test_the_doctor_and_cover_hear_once_and_again_after_a_day(sweep, patient, doctor, other_doctor):
    now = timezone.now()
    Cover.objects.create(doctor=doctor, colleague=other_doctor, starts_at=now, ends_at=now + timedelta(9))
    settled(patient, "normal")
    assert sweep(0, 1) == []
    settled(patient, "other", flags=["pause"])
    assert recipients(sweep(0, 1, 2, 1400, 1401)) == ["other-doctor", "own-doctor"]
    reminders = sweep(1441, 1442, 3000, 3001)
    assert [message["Subject"] for message in reminders] == ["[afweb] Still waiting for your review"] * 2


@pytest.mark.slow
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


@pytest.mark.slow
def test_each_kind_can_be_turned_off(sweep, patient, doctor):
    browser_of(doctor).post("/notices/", {"reminder": "on"})
    browser_of(patient).post("/notices/", {})
    signing.sign(doctor, settled(patient).id, Finding.NORMAL)
    settled(patient, "af")
    assert sweep(0, 1) == []
    assert recipients(sweep(1441, 1442)) == ["own-doctor"]


@pytest.mark.slow
def test_a_notice_waits_for_a_mail_server_that_is_down(sweep, patient, doctor, settings):
    port, settings.EMAIL_PORT = settings.EMAIL_PORT, free_port()
    settled(patient, "af")
    assert sweep(0, 1, 3, 60) == []
    settings.EMAIL_PORT = port
    assert recipients(sweep(76, 77, 200)) == ["own-doctor"]


@pytest.mark.slow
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
