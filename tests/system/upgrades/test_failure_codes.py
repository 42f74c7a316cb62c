"""0.1.0 stored failures as sentences. They become codes, and read as they did."""

import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from afweb.recordings.analysis import reanalysis
from afweb.recordings.models import Recording

BEFORE = ("recordings", "0009_breaks_and_checked_to")
CODES = {
    "afweb ran into a fault of its own while analysing this recording. The ECG itself is kept.": "internal",
    "The sensor stopped sending and did not come back.": "abandoned",
    "The connection to the sensor was lost.": "connection_lost",
    "An admin has disabled or changed this device.": "device_changed",
    "The sensor sent something that afweb cannot read. The message is not valid JSON.": "malformed",
    "This recording is too short: it holds 4 seconds of ECG. Record at least 9, ideally 30.": "refused",
    "Any other {words}": "refused",
}


def stored_as_before():
    executor = MigrationExecutor(connection)
    executor.migrate([BEFORE])
    return executor.loader.project_state(BEFORE).apps.get_model("recordings", "Recording").objects


@pytest.mark.django_db(transaction=True)
def test_sentences_become_codes_and_come_back(patient):
    fields = {"patient_id": patient.id, "source": "pull", "rate_hz": 300, "state": "failed"}
    try:
        old = stored_as_before()
        ids = {words: old.create(**fields, failure=words, interruption=words).id for words in ["", *CODES]}
        call_command("migrate", verbosity=0)
        for words, code in CODES.items():
            recording = Recording.objects.get(id=ids[words])
            assert (str(recording.failure), recording.failure.code) == (words, code)
            assert (str(recording.interruption), recording.interruption.code) == (words, code)
        assert Recording.objects.get(id=ids[""]).failure is None
        assert reanalysis.outdated("any").get().failure.code == "internal"
        restored = stored_as_before().values_list("id", "failure", "interruption")
        assert set(restored) == {(key, words, words) for words, key in ids.items()}
    finally:
        call_command("migrate", verbosity=0)
