"""Settled recordings with a chosen result, without the cost of analysing each."""

import re
from datetime import timedelta

from django.utils import timezone

from afweb.recordings.models import Analysis, Recording, State
from afweb.review import triage
from tests.support.findings import made_up
from tests.support.people import browser_of

SITE = "https://afweb.example.org"


def settled(patient, rhythm="normal", *, hours_ago=0.0, flags=(), af_burden=None, events=(), **fields):
    """`rhythm=None` is one that failed."""
    urgency = max(["soon" if rhythm == "af" else "routine", *(event["urgency"] for event in events)])
    moment = timezone.now() - timedelta(hours=hours_ago)
    recording = Recording.objects.create(
        patient=patient,
        source="upload",
        rate_hz=300,
        started_at=moment,
        active_at=moment,
        state=State.DONE if rhythm else State.FAILED,
        **fields,
    )
    if rhythm:
        recording.analysis = Analysis.objects.create(
            recording=recording,
            rhythm=rhythm,
            urgency=urgency,
            heart_rate_bpm=70,
            findings=made_up(
                rhythm=rhythm, flags=list(flags), af_burden=af_burden, urgency=urgency, events=list(events)
            ),
            strip_beats_s=[],
        )
        recording.save()
    triage.catch_up()
    return recording


def event(kind="wide_tachycardia", start_s=10, end_s=22, urgency="urgent"):
    return {"kind": kind, "start_s": start_s, "end_s": end_s, "rate_bpm": 180, "urgency": urgency}


def sign(client, recording, finding, comment="", query="", **buttons):
    data = {"finding": finding, "comment": comment} | buttons
    return client.post(f"{recording.get_absolute_url()}sign/{query}", data)


def open_form(client, recording):
    """The hidden fields of the form on the doctor's page, as a browser would send them."""
    page = client.get(recording.get_absolute_url()).text
    return dict(
        re.findall(r'type="hidden" name="(analysis|notes_version|second_opinion)" value="(\d*)"', page)
    )


def tick(recording, *symptoms, note=""):
    """The page that the patient then sees."""
    data = {"symptoms": symptoms, "note": note}
    return browser_of(recording.patient).post(f"{recording.get_absolute_url()}notes/", data, follow=True).text
