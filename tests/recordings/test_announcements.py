from contextlib import suppress

import pytest
from django.db import connection, transaction

from afweb.recordings import announcements, symptoms
from afweb.recordings.analysis import reanalysis, runner
from afweb.recordings.models import Recording
from afweb.recordings.storage import lifecycle
from afweb.review import alerts, signing
from afweb.review.models import Case, Finding, Priority
from detection.ecg import Ecg
from detection.simulation import simulate
from tests.support.people import add_recording

pytestmark = pytest.mark.django_db(transaction=True)

AF = simulate("af", seed=1)


@pytest.fixture
def heard(monkeypatch):
    heard = []
    for name in ("analysed", "failed", "symptoms_changed", "signed", "deleted"):

        def hear(recording, name=name):
            heard.append((name, recording.id, connection.in_atomic_block))

        announcement = getattr(announcements, name)
        monkeypatch.setattr(announcement, "listeners", [*announcement.listeners, hear])
    return heard


def test_each_thing_that_happens_is_heard_once_and_after_the_commit(heard, patient, doctor):
    recording = add_recording(patient, AF)
    reanalysis.analyse_again(recording.id, "a newer model")
    symptoms.add(recording.id, patient, ["tired"])
    for _ in range(2):
        signing.sign(doctor, recording.id, Finding.AF)
    for _ in range(2):
        lifecycle.delete(recording)
    names = ["analysed", "analysed", "symptoms_changed", "signed", "deleted"]
    assert heard == [(name, recording.id, False) for name in names]


def test_a_failure_is_heard_and_reaches_the_inbox(heard, patient):
    recording = add_recording(patient, Ecg(AF.samples_mv[:900], AF.rate_hz))
    assert heard == [("failed", recording.id, False)]
    assert Case.objects.get().priority == Priority.NOT_ANALYSED


def test_a_change_that_is_undone_is_not_heard(recording, heard):
    with suppress(InterruptedError), transaction.atomic():
        symptoms.add(recording.id, recording.patient, ["chest_pain"])
        raise InterruptedError
    assert (heard, Case.objects.get().priority) == ([], Priority.AF)


def test_a_listeners_fault_costs_neither_the_result_nor_the_other_listeners(heard, patient):
    announcements.analysed.listeners.insert(0, lambda recording: 1 / 0)
    recording = add_recording(patient, AF)
    assert (recording.analysis.rhythm, len(heard)) == ("af", 1)


def test_chest_pain_reaches_the_inbox_even_if_the_process_dies_right_after_the_commit(recording, monkeypatch):
    monkeypatch.setattr(transaction, "on_commit", lambda *args, **kwargs: None)
    symptoms.add(recording.id, recording.patient, ["chest_pain"])
    assert (Recording.objects.get().symptoms, Case.objects.get().priority) == (
        ["chest_pain"],
        Priority.URGENT,
    )


def with_chest_pain_and_pending(patient):
    lifecycle.store_whole(recording := Recording(patient=patient, source="upload"), AF)
    symptoms.add(recording.id, patient, ["chest_pain"])
    return recording


def test_a_fault_in_the_inbox_does_not_cost_an_urgent_recording_its_result(patient, monkeypatch):
    recording = with_chest_pain_and_pending(patient)
    monkeypatch.setattr(alerts, "note_causes", lambda *args, **kwargs: 1 / 0)
    runner.analyse(recording.id)
    assert Recording.objects.values_list("state", "analysis__rhythm").get() == ("done", "af")


def test_a_hooks_fault_leaves_a_recording_failed_and_never_done_without_a_result(patient, monkeypatch):
    recording = with_chest_pain_and_pending(patient)
    monkeypatch.setattr(announcements.analysed, "hooks", [lambda recording: 1 / 0])
    runner.analyse(recording.id)
    recording.refresh_from_db()
    assert (recording.state, recording.analysis, recording.failure.code) == ("failed", None, "internal")
