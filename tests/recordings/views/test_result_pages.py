"""What leads a recording's page and its rows."""

import html
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from afweb.recordings.display import charts, traces
from afweb.recordings.models import Recording
from afweb.reports import contents
from afweb.review import signing
from afweb.review.models import Finding
from afweb.text import wording
from detection.simulation import simulate
from detection.simulation.events import with_ventricular_fibrillation, with_wide_tachycardia
from tests.support.findings import as_of_0_1_0, event, keep_beside, restated, urgent
from tests.support.long_ecgs import joined
from tests.support.people import browser_of
from tests.support.reports import stored

ALL_NOISE = {"normal": 0.0, "af": 0.0, "other": 0.0, "noisy": 1.0}


@pytest.fixture
def normal(patient):
    return stored(patient, simulate("normal", seed=1))


@pytest.fixture
def quiet_hours(patient):
    return stored(patient, joined(("normal", 180), ("gap", 40), ("normal", 120)))


def page_of(recording, user=None):
    return html.unescape(browser_of(user or recording.patient).get(recording.get_absolute_url()).text)


def heading(page):
    (words,) = re.findall(r"<h1.*?>(?:<svg.*?</svg>)?(.*?)</h1>", page)
    assert f"<title>{words} · afweb</title>" in page
    return words


def badges(patient, doctor):
    """The tone and words of each row's badge, which must be the same in every list."""
    lists = {patient: ["/home/", "/recordings/"], doctor: ["/patients/", f"/patients/{patient.pk}/"]}
    (found,) = {
        tuple(re.findall(r'class="badge (\w+)"><svg.*?</svg>(.*?)<', browser_of(user).get(path).text))
        for user, paths in lists.items()
        for path in paths
    }
    return list(found)


@pytest.mark.slow
def test_a_normal_signature_corrected_to_af_is_af_everywhere(normal, patient, doctor):
    Recording.objects.update(symptoms=["dizzy"])
    signing.sign(doctor, normal.id, Finding.NORMAL)
    signing.add_addendum(doctor, normal.id, Finding.AF, "")
    for user in (patient, doctor):
        page = page_of(normal, user)
        assert heading(page) == "Atrial fibrillation"
        assert not re.search(r'class="(card verdict|badge finding|gauge)[^"]* normal', page)
    assert badges(patient, doctor) == [("af", "Atrial fibrillation")]
    for verdict, listed in (("af", [normal]), ("normal", [])):
        assert list(browser_of(patient).get(f"/recordings/?rhythm={verdict}").context["page"]) == listed
    assert [point["rhythm"] for point in charts.trend(Recording.objects.all())] == ["af"]
    assert "1 signed as AF" in browser_of(doctor).get("/patients/").text
    assert browser_of(doctor).get(f"/patients/{patient.pk}/").context["symptoms"] == [("Dizziness", 1, 1)]


@pytest.mark.slow
def test_advice_to_see_a_doctor_goes_once_one_has_signed(recording, doctor):
    recording = restated(recording, flags=["pause"])
    advice = ("A doctor should confirm it", "Tell a doctor today")
    assert all(words in page_of(recording) for words in advice)
    signing.sign(doctor, recording.id, Finding.AF)
    assert not any(words in page_of(recording) for words in advice)
    assert page_of(recording).count(wording.NOTICE) == 1


@pytest.mark.slow
def test_a_dangerous_finding_looks_it(normal, patient, doctor):
    signing.sign(doctor, normal.id, Finding.WIDE_TACHYCARDIA)
    assert wording.SIGNED_DANGER in page_of(normal)
    assert badges(patient, doctor) == [("urgent", "Wide-complex tachycardia")]


def test_an_urgent_result_leads_with_the_warning_and_then_asks_for_symptoms(patient, doctor):
    recording = stored(patient, with_wide_tachycardia(simulate("normal", seed=1), 10, 22))
    page = page_of(recording)
    assert heading(page) == heading(page_of(recording, doctor)) == wording.URGENT_TITLE
    order = (wording.URGENT_ADVICE, "How did you feel?", "Fast rhythm with wide beats", "points at: Urgent")
    assert sorted(order, key=page.index) == list(order)
    assert "probability" not in page
    assert wording.MEANINGS["other"] not in page
    assert badges(patient, doctor) == [("urgent", wording.URGENT_TITLE)]


@pytest.mark.slow
def test_an_urgent_result_without_beats_is_not_called_noise_and_stays_in_the_trend(patient):
    recording = stored(patient, with_ventricular_fibrillation(simulate("normal", seed=1), 0, 30))
    recording = restated(recording, probabilities=ALL_NOISE, heart_rate_bpm=None)
    page = page_of(recording)
    assert "Not measured" in page
    assert re.search(r'<details class="card why[^"]*">.*makes it less urgent.*id="pie"', page, re.DOTALL)
    assert "largest slice" not in page
    (point,) = charts.trend(Recording.objects.all())
    assert (point["rhythm"], point["heart_rate_bpm"]) == ("urgent", None)


def test_an_event_that_needs_a_doctor_soon_is_named_on_the_page_and_in_its_row(patient):
    page = page_of(stored(patient, with_wide_tachycardia(simulate("normal", seed=1), 12, 14)))
    assert wording.SOON_ADVICE in page
    assert re.search(
        r'href="\?from=(9|10)#ecg".*wide beats.*Needs a doctor soon.* s at \d+ bpm', page, re.DOTALL
    )
    assert "Fast rhythm with wide beats" in browser_of(patient).get("/recordings/").text


def test_a_row_recalls_a_live_warning_that_the_analysis_did_not_confirm(normal, patient, doctor):
    Recording.objects.update(live_urgent_events=[event("pause", 10, 18)])
    assert "Urgent warning while recording" in browser_of(patient).get("/recordings/").text
    signing.sign(doctor, normal.id, Finding.NORMAL)
    assert "Urgent warning while recording" not in browser_of(patient).get("/recordings/").text


@pytest.mark.slow
def test_a_signed_page_stops_reassuring_when_a_later_analysis_is_urgent(normal, patient, doctor):
    signing.sign(doctor, as_of_0_1_0(normal).id, Finding.NORMAL)
    keep_beside(normal, **urgent())
    for user in (patient, doctor):
        page = page_of(normal, user)
        assert heading(page) == wording.URGENT_TITLE
        assert "“Normal sinus rhythm”" in page
        assert "?from=8#ecg" in page
    assert badges(patient, doctor) == [("urgent", wording.URGENT_TITLE)]


@pytest.mark.slow
def test_a_quiet_long_recording_says_what_was_not_found_and_what_was_not_read(quiet_hours, patient, doctor):
    page = page_of(quiet_hours)
    assert re.fullmatch(r"No AF found in (4 min 5\d s|5 min) of readable ECG", heading(page))
    assert re.search(r"4\d s could not be read", page)
    for text in (page, page_of(quiet_hours, doctor)):
        assert not re.search("Normal rhythm|probabilit|chart-data", text)
    assert badges(patient, doctor) == [("normal", heading(page))]
    viewer = browser_of(doctor).get(quiet_hours.get_absolute_url()).context["viewer"]
    assert viewer["unreadable"] == [pytest.approx([180, 220], abs=3)]


@pytest.mark.slow
def test_hundreds_of_events_are_one_line_for_each_kind_with_the_worst_first(quiet_hours, patient):
    runs = [event("narrow_tachycardia", at_s, at_s + 0.5, 160, "soon") for at_s in range(300)]
    found = urgent(*runs, event("pause", 310, 320))
    recording = restated(quiet_hours, **found, af_burden=None, readable_s=0, heart_rate_bpm=None)
    context = browser_of(patient).get(recording.get_absolute_url()).context
    listed = [(each["kind"], each["others"]) for each in context["listed_events"]]
    assert listed == [("pause", 0), ("narrow_tachycardia", 299)]
    assert (len(context["viewer"]["events"]), context["viewer"]["from_s"]) == (301, 308)
    assert (context["long"].pauses, context["long"].longest_pause_s) == (1, 10)


@pytest.mark.slow
def test_the_part_that_was_judged_is_named_and_the_rest_is_still_drawn(normal, patient, doctor):
    assert "judged" not in page_of(normal).replace("judged_s", "")
    recording = stored(patient, joined(("gap", 20), ("af", 30)))
    assert all(re.search("0:(19|20|21) to 0:50", page_of(recording, user)) for user in (patient, doctor))
    strip = browser_of(patient).get(recording.get_absolute_url()).context["strip"]
    assert (strip["start_s"], len(strip["samples_uv"])) == (0, 50 * 250)
    assert strip["judged_s"] == pytest.approx((20, 50), abs=1)


@pytest.mark.slow
def test_a_result_of_the_first_release_says_that_it_was_not_checked(normal, quiet_hours, patient, doctor):
    for recording in (normal, quiet_hours):
        assert wording.NOT_CHECKED not in page_of(recording)
        as_of_0_1_0(recording)
        assert all(wording.NOT_CHECKED in page_of(recording, user) for user in (patient, doctor))
        signing.sign(doctor, recording.id, Finding.NORMAL)
        assert wording.NOT_CHECKED in page_of(recording)


@pytest.mark.slow
def test_a_mark_without_ecg_is_listed_and_never_drawn(quiet_hours, normal, patient, doctor):
    for recording, lost_s, clock in ((quiet_hours, 200, "22:18:20"), (normal, 45, "22:15:45")):
        for at_s in (12, lost_s):
            recording.marks.create(at_s=at_s)
        for user in (patient, doctor):
            answer = browser_of(user).get(recording.get_absolute_url())
            assert f"{clock}, no ECG at that moment" in answer.text
            assert (answer.context.get("viewer") or answer.context["strip"])["marks_s"] == [12]


@pytest.mark.slow
def test_a_history_makes_no_query_for_each_row(normal, patient, doctor):
    def queries():
        client = browser_of(patient)
        with CaptureQueriesContext(connection) as captured:
            client.get("/recordings/")
        return len(captured)

    signing.sign(doctor, normal.id, Finding.NORMAL)
    for_one = queries()
    for seed in (2, 3):
        signing.sign(doctor, stored(patient, simulate("af", seed=seed)).id, Finding.AF)
    assert queries() == for_one


@pytest.mark.slow
def test_a_run_that_needs_a_doctor_is_on_the_thumbnail_and_not_denied_by_the_rates(patient):
    recording = stored(patient, with_wide_tachycardia(simulate("normal", duration_s=150, seed=1), 100, 106))
    calm = stored(patient, simulate("normal", duration_s=150, seed=1))
    assert recording.analysis.urgency == "soon"
    assert wording.RATES_LEAVE_OUT_EVENTS in page_of(recording)
    assert wording.RATES_LEAVE_OUT_EVENTS in contents.of(recording).basis
    assert wording.RATES_LEAVE_OUT_EVENTS not in page_of(calm) + contents.of(calm).basis
    at_the_start = restated(recording, strip_start_s=0)
    assert traces.thumbnail_path(at_the_start) != traces.thumbnail_path(restated(at_the_start, events=[]))
