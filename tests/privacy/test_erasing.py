import threading

import pytest
from django.apps import apps
from django.db import models

from afweb.accounts.models import AuditEntry, User
from afweb.privacy import erasure
from afweb.recordings.models import Recording
from afweb.recordings.storage import lifecycle
from afweb.runtime import threads
from afweb.uploads import staging
from detection.simulation import simulate
from tests.support.people import PASSWORD, add_recording, browser_of
from tests.support.servers import eventually
from tests.support.whole_life import RECORD_NUMBER

pytestmark = pytest.mark.django_db(transaction=True)

URL = "/accounts/delete/"
# A patient has no row in these.
DOCTORS_TABLES = {"accounts.Cover", "accounts.Invitation"}
# Made only when addresses are confirmed by a link, which afweb does not use.
UNUSED_TABLES = {"account.EmailConfirmation"}


def owned_tables():
    """Each model whose rows go with a user's, and a way from it to that user."""
    paths, queue = {User: "pk"}, [User]
    for parent in queue:
        for model in apps.get_models():
            for field in model._meta.fields:
                is_child = field.related_model is parent and field.remote_field.on_delete is models.CASCADE
                if is_child and model not in paths:
                    paths[model] = f"{field.name}__{paths[parent]}"
                    queue.append(model)
    return paths


def everything():
    return {model: list(model._base_manager.order_by("pk").values()) for model in apps.get_models()}


def delete_account(patient, password=PASSWORD):
    return browser_of(patient).post(URL, {"password": password}, follow=True).text


@pytest.mark.slow
def test_nothing_of_theirs_is_left_and_nothing_else_goes(life, stranger):
    patient = life.patient
    theirs = {
        model: set(model._base_manager.filter(**{path: patient.pk}).values_list("pk", flat=True))
        for model, path in owned_tables().items()
    }
    # A new table fails here until the fixture fills it.
    assert {model._meta.label for model, keys in theirs.items() if not keys} == DOCTORS_TABLES | UNUSED_TABLES
    add_recording(stranger, simulate("normal", seed=3))
    others = {
        model: set(model._base_manager.values_list("pk", flat=True)) - theirs[model] for model in theirs
    }
    browser_of(life.doctor).get(life.strip.get_absolute_url())
    elsewhere = browser_of(patient)

    assert "Your account and its data are deleted." in delete_account(patient)

    assert {model: set(model._base_manager.values_list("pk", flat=True)) for model in theirs} == others
    left = str(list(everything().values()))
    for trace in ("owner@", "'owner'", "Ωwner", RECORD_NUMBER, "private-note", "127.0.0.7", life.totp_secret):
        assert trace not in left
    assert not apps.get_model("sessions.Session").objects.filter(pk=elsewhere.cookies["sessionid"].value)
    assert not staging.folder_of(life.upload.id).exists()
    life.device.refresh_from_db()
    assert (life.device.owner, bool(life.device.reassigned_at)) == (None, True)
    deeds = set(AuditEntry.objects.filter(patient_id=patient.pk).values_list("action", "what"))
    assert {("viewed", "a recording"), ("deleted", "an account")} <= deeds


def test_a_wrong_password_deletes_nothing(recording):
    assert "Incorrect password" in delete_account(recording.patient, "a guess")
    assert Recording.objects.visible_to(User.objects.get()).count() == 1


def test_long_recordings_follow_in_the_background(recording, monkeypatch):
    monkeypatch.setattr(lifecycle, "BATCH_SAMPLES", 1000)
    threads.in_background((free := threading.Event()).wait, 30)
    delete_account(recording.patient)
    assert list(User.objects.values_list("is_active", "email", "closure")) == [(False, "", "erasing")]
    free.set()
    eventually(lambda: not User.objects.exists())


def test_the_sweep_finishes_a_deletion_that_a_crash_cut_short(recording):
    erasure._close(recording.patient)
    erasure.tidy()
    assert not User.objects.exists()


@pytest.mark.slow
def test_a_clinic_can_keep_signed_records_and_no_more(life, admin, settings):
    settings.KEEP_SIGNED_RECORDS = True
    assert "It keeps the 1 recording that a doctor signed" in browser_of(life.patient).get(URL).text
    assert "but for the signed records" in delete_account(life.patient)
    # Starting once without the setting must not destroy what was kept.
    settings.KEEP_SIGNED_RECORDS = False
    erasure.tidy()
    kept = Recording.objects.get()
    assert (kept.id, kept.review.addenda.count(), kept.chunks.exists()) == (life.signed.id, 1, True)
    closed = kept.patient
    assert (closed.record_number, closed.email, closed.has_usable_password()) == (RECORD_NUMBER, "", False)
    assert not any(rows.exists() for rows in (closed.api_tokens, closed.doctor_links, kept.report_links))
    assert browser_of(admin).post(f"/people/{closed.id}/reactivate/").status_code == 404
