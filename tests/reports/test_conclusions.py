"""What the PDF and the page behind a link both say, and in which order."""

import html
import re
from datetime import timedelta

import numpy as np
import pytest
from django.test import Client
from django.urls import reverse

from afweb.recordings import symptoms
from afweb.recordings.models import Recording
from afweb.reports import pdf
from afweb.reports.models import ReportLink
from afweb.text import wording
from detection import Ecg
from detection.simulation import simulate
from detection.simulation.events import with_standstill, with_wide_tachycardia
from tests.support.findings import as_of_0_1_0, event, keep_beside, restated, urgent
from tests.support.reports import sheets, sign, stored

NORMAL = simulate("normal", seed=1)
LONG = simulate("normal", duration_s=180, rate_hz=128, seed=1)


def printed(recording):
    return " ".join(sheet.text for sheet in sheets(pdf.write(Recording.objects.get(id=recording.id))))


def shared(recording):
    _, secret = ReportLink.objects.issue(recording, "", timedelta(days=1))
    page = Client().get(reverse("shared_report", args=[secret])).text
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


@pytest.fixture(params=[printed, shared])
def text_of(request):
    return request.param


def in_order(text, *parts):
    return re.search(".*".join(map(re.escape, parts)), text, re.IGNORECASE) is not None


@pytest.mark.slow
def test_an_urgent_result_leads_with_the_warning_and_lists_its_event(patient, text_of):
    text = text_of(stored(patient, with_wide_tachycardia(NORMAL, 9, 22, 190)))
    assert in_order(
        text, wording.URGENT_TITLE, wording.URGENT_ADVICE, "Fast rhythm with wide beats", "Urgent"
    )
    assert re.search(r"1\d s at 1[89]\d bpm", text)
    assert not any(words in text for words in ("Other rhythm", "Probabilities", wording.NOT_CHECKED))


def test_the_latest_signed_finding_leads_and_the_machine_steps_back(patient, doctor, text_of):
    recording = stored(patient, NORMAL)
    sign(recording, doctor, "normal", "Looks fine", [("wide_tachycardia", "Seen again"), ("", "Phoned")])
    text = text_of(recording)
    assert text.index("Wide-complex tachycardia") < min(text.index("Normal"), text.index("Looks fine"))
    assert in_order(
        text, "Seen again", "First finding: Normal sinus rhythm. Looks fine", "replaces: Normal rhythm"
    )
    assert not any(words in text for words in ("no sign of atrial", "Probabilities"))


@pytest.mark.slow
def test_advice_to_see_a_doctor_goes_once_one_has_signed(patient, doctor, text_of):
    recording = restated(stored(patient, simulate("af", seed=1)), flags=["very_fast"])
    assert in_order(text_of(recording), "confirm it", "tell a doctor today")
    sign(recording, doctor, "af")
    text = text_of(recording)
    assert "Heart rate over 150 bpm" in text
    assert not any(words in text for words in ("confirm it", "tell a doctor today"))


@pytest.mark.slow
def test_a_result_of_the_first_release_is_unchecked_until_a_later_analysis_leads(patient, doctor, text_of):
    recording = as_of_0_1_0(stored(patient, NORMAL))
    sign(recording, doctor, "normal")
    assert wording.NOT_CHECKED in text_of(recording)
    keep_beside(recording, **urgent())
    text = text_of(recording)
    assert text.index(wording.URGENT_TITLE) < text.index("Normal")
    assert in_order(text, "12 s at 190 bpm", "signed before afweb gave the warning")
    assert wording.NOT_CHECKED not in text


@pytest.mark.slow
def test_a_long_recording_with_nothing_to_report_is_not_called_normal(patient, text_of):
    text = text_of(stored(patient, LONG))
    assert re.search(r"No AF found in [23] min[ \ds]* of readable ECG", text)
    assert "Normal rhythm" not in text


@pytest.mark.slow
def test_the_part_that_was_judged_is_named(patient, text_of):
    assert "judged" not in text_of(stored(patient, NORMAL))
    late = Ecg(np.concatenate([np.zeros(6000), simulate("af", seed=1).samples_mv]), 300)
    assert re.search(r"judged the rhythm from 0:(19|2\d) to 0:(49|50)", text_of(stored(patient, late)))


def test_symptoms_added_after_signing_are_dated_and_apart(patient, doctor, text_of):
    recording = stored(patient, NORMAL)
    symptoms.add(recording.id, patient, ["dizzy"])
    sign(recording, doctor, "normal")
    symptoms.add(recording.id, patient, ["fainted"])
    seen, later = re.split("(?i)changed after signing", text_of(recording))
    assert in_order(seen, "was reported after signing", "that the doctor saw", "Dizziness")
    assert "Fainting" not in seen
    assert re.search(r"Added: Fainting\. \d+ \w+ \d{4}, \d\d:\d\d.*No doctor has signed for this", later)


@pytest.mark.slow
@pytest.mark.parametrize("ecg", [NORMAL, LONG], ids=["strip", "long"])
def test_a_mark_without_ecg_is_listed_and_never_drawn(patient, ecg):
    samples_mv = ecg.samples_mv.copy()
    samples_mv[round(20 * ecg.rate_hz) : round(26 * ecg.rate_hz)] = np.nan
    recording = stored(patient, Ecg(samples_mv, ecg.rate_hz))
    for at_s in (23, 600):
        recording.marks.create(at_s=at_s)
    for text in (printed(recording), shared(recording)):
        assert in_order(text, f"22:15:23: {wording.NO_ECG_AT_MARK}", f"22:25:00: {wording.NO_ECG_AT_MARK}")
    assert not re.search("◂ Symptom|Symptom ▸|Symptom . of", printed(recording))
    recording.marks.create(at_s=10)
    assert in_order(printed(recording), "22:15:10: at 0:10 on the ECG", "◂ Symptom")


def test_an_event_that_only_the_live_page_raised_is_not_lost(patient, text_of):
    recording = stored(patient, NORMAL, live_urgent_events=[event("pause", 5, 12)])
    assert in_order(
        text_of(recording), "was raised while recording", "Pause (raised while recording", "7.0 s"
    )


@pytest.mark.slow
def test_a_long_standstill_is_a_pause_whose_start_and_end_are_printed(patient):
    text = printed(stored(patient, with_standstill(LONG, 60, 100)))
    assert re.search(r"Pauses over 3 s 1 \(up to 4\d\.\d s\)", text)
    assert in_order(
        text, wording.URGENT_TITLE, "Urgent events", "Strip 1. Pause", "1. Pause", "the end of the event"
    )


@pytest.mark.slow
def test_hundreds_of_events_are_counted_and_the_worst_of_each_kind_is_printed(patient):
    runs = [
        event("wide_tachycardia", at_s, at_s + 0.4, 160, "soon") for at_s in np.arange(0, 150, 0.5).tolist()
    ]
    found = urgent(
        *runs, event("pause", 155, 158.5, None, "soon"), event("ventricular_fibrillation", 165, 175)
    )
    recording = restated(stored(patient, LONG), **found)
    content = pdf.write(recording)
    text = " ".join(sheet.text for sheet in sheets(content))
    assert len(sheets(content)) < 10
    assert in_order(text, "60 of 302", "Strip 1. Possible ventricular fibrillation", "Strip 60. Pause")
    assert len(re.findall(r"Strip \d+\. ", text)) == content.count(b"/Subtype /Link") == 12


@pytest.mark.slow
def test_an_urgent_day_with_nothing_readable_claims_no_absence_of_af(patient, text_of):
    recording = restated(stored(patient, LONG), **urgent(), af_burden=None, readable_s=0, heart_rate_bpm=None)
    assert in_order(text_of(recording), wording.URGENT_TITLE, "30 s or more Not measured")
