from datetime import timedelta

import pytest
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from afweb.accounts import audit
from afweb.accounts.models import Action, AuditEntry
from tests.support.people import browser_of


def test_a_patient_sees_who_looked_even_after_the_recording_is_gone(recording, doctor, stranger):
    url, owner = recording.get_absolute_url(), browser_of(recording.patient)
    for address in (url, url, f"{url}export/csv/"):
        browser_of(doctor).get(address)
    page = owner.get("/sharing/activity/").text
    assert page.count("<strong>own-doctor</strong> viewed a recording") == 1
    assert page.count("<strong>own-doctor</strong> exported a recording") == 1
    assert url in page
    owner.post(f"{url}delete/")
    page = owner.get("/sharing/activity/?all").text
    assert "own-doctor</strong> viewed" in page
    assert "You</strong> deleted a recording" in page
    assert url not in page
    assert "own-doctor</strong> viewed" not in browser_of(stranger).get("/sharing/activity/?all").text


def test_views_count_once_in_ten_minutes_and_exports_every_time(patient, doctor):
    earlier = timezone.now() - timedelta(minutes=11)
    AuditEntry.objects.create(at=earlier, actor_id=doctor.id, action=Action.VIEWED, patient_id=patient.id)
    for actor in (doctor, doctor, None, None):
        for action in (Action.VIEWED, Action.EXPORTED):
            audit.note(actor, action, patient_id=patient.id)
    assert AuditEntry.objects.filter(action=Action.VIEWED).count() == 3
    assert AuditEntry.objects.filter(action=Action.EXPORTED).count() == 4


@pytest.mark.parametrize("verb", ["update", "delete", "wipe"])
def test_the_database_refuses_to_alter_the_trail(patient, verb):
    audit.note(patient, Action.VIEWED, patient_id=patient.id)
    statement = {
        "update": "UPDATE accounts_auditentry SET actor_id = NULL",
        "delete": "DELETE FROM accounts_auditentry",
        "wipe": "TRUNCATE accounts_auditentry"
        if connection.vendor == "postgresql"
        else "INSERT OR REPLACE INTO accounts_auditentry SELECT * FROM accounts_auditentry",
    }[verb]
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        connection.cursor().execute(statement)
    assert AuditEntry.objects.get().actor_id == patient.id
