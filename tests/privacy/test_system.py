import re

from afweb.accounts import audit
from afweb.accounts.models import Action
from afweb.recordings.models import Recording, State
from tests.support.people import browser_of


def deeds(admin, query=""):
    _, trail = browser_of(admin).get(f"/system/?{query}").text.split("<h2>Audit trail</h2>")
    return re.findall(r"<strong>(.+?)</strong> (.+)", trail)


def test_it_counts_pending_work_and_names_the_model(admin, recording):
    Recording.objects.update(state=State.PENDING)
    page = browser_of(admin).get("/system/").text
    assert "<dt>Awaiting analysis</dt><dd>1</dd>" in page
    assert recording.analysis.model_version in page


def test_the_trail_is_searched_and_outlives_an_account(admin, doctor, patient, stranger):
    audit.note(stranger, Action.EXPORTED, patient_id=stranger.id, what="everything")
    recording_id = "0b0e7c3e-5a0c-4c58-9c0e-3f2a4f1d9a11"
    audit.note(doctor, Action.CHANGED, patient_id=patient.id, recording_id=recording_id, what="an episode")
    for query in ("q=owner", f"q={recording_id}", f"q={doctor.id}", "action=changed"):
        assert deeds(admin, query) == [("own-doctor", "changed a recording")]
    assert deeds(admin, f"q={'9' * 30}") == []
    number = stranger.id
    stranger.delete()
    assert deeds(admin, f"q={number}") == [(f"Deleted account {number}", "exported everything")]
