import pytest

from afweb.recordings.analysis import reanalysis
from afweb.recordings.analysis.reanalysis import Outcome
from afweb.recordings.models import Analysis, Recording
from afweb.review import signing, triage
from afweb.review.models import Case, Finding, Priority
from detection.classifiers.models import shipped_models
from detection.simulation import simulate
from detection.simulation.events import with_wide_tachycardia
from tests.support.cases import open_form
from tests.support.people import add_recording, browser_of

VERSION = shipped_models().version


@pytest.fixture
def missed(patient):
    """AF that an earlier model called normal."""
    recording = add_recording(patient, simulate("af", seed=1))
    Analysis.objects.update(model_version="earlier", rhythm="normal")
    Case.objects.all().delete()
    triage.catch_up()
    return Recording.objects.get(id=recording.id)


def analyse_all():
    return [reanalysis.analyse_again(each.id, VERSION) for each in reanalysis.outdated(VERSION)]


def test_a_new_verdict_is_shown_beside_the_old_and_moves_up_the_inbox(missed, patient):
    assert Case.objects.get().priority == Priority.ROUTINE
    assert analyse_all() == [Outcome.CHANGED]
    assert analyse_all() == []
    assert list(missed.analyses.order_by("id").values_list("rhythm", flat=True)) == ["normal", "af"]
    assert (Recording.objects.get().analysis.rhythm, Case.objects.get().priority) == ("af", Priority.AF)
    assert "Its earlier result was" in browser_of(patient).get(missed.get_absolute_url()).text


@pytest.mark.slow
def test_a_signed_result_stays_and_doctors_are_asked_to_look_again(missed, patient, doctor, other_doctor):
    signing.sign(doctor, missed.id, Finding(Finding.values[0]))
    url = missed.get_absolute_url()
    assert analyse_all() == [Outcome.DISPUTED]
    assert Recording.objects.get().analysis_id == missed.analysis_id
    assert "A newer model" in browser_of(doctor).get(url).text
    assert "A newer model" not in browser_of(patient).get(url).text
    for page in ("/inbox/", "/agreement/"):
        assert "newer model" in browser_of(doctor).get(page).text
        assert "newer model" not in browser_of(other_doctor).get(page).text
    assert url in browser_of(doctor).get("/agreement/").text
    signing.add_addendum(doctor, missed.id, None, "Looked again.")
    assert url not in browser_of(doctor).get("/agreement/").text


def test_a_recording_that_failed_by_our_fault_gets_its_first_result(missed):
    Recording.objects.update(analysis=None, state="failed", coded_failure={"code": "internal"})
    Analysis.objects.all().delete()
    assert analyse_all() == [Outcome.CHANGED]
    assert Recording.objects.values_list("state", "coded_failure", "analysis__rhythm").get() == (
        "done",
        {},
        "af",
    )


def test_a_recording_that_the_new_model_refuses_keeps_its_result(missed):
    missed.chunks.all().delete()
    assert analyse_all() == [Outcome.FAILED]
    assert Recording.objects.values_list("state", "analysis").get() == ("done", missed.analysis_id)


def test_a_result_from_before_the_check_is_taken_whatever_its_model(recording):
    assert analyse_all() == []
    Analysis.objects.update(urgency="")
    assert (reanalysis.unchecked().count(), analyse_all()) == (1, [Outcome.SAME])
    assert (reanalysis.unchecked().count(), analyse_all()) == (0, [])


@pytest.mark.slow
def test_only_a_finding_given_with_it_on_the_page_answers_an_urgent_second_opinion(patient, doctor):
    recording = add_recording(patient, with_wide_tachycardia(simulate("normal", seed=1), 8, 22))
    mild = {"rhythm": "normal", "urgency": ""}
    Analysis.objects.update(**mild, findings=recording.analysis.findings | mild | {"events": []})
    signing.sign(doctor, recording.id, Finding.NORMAL)
    desk, url = browser_of(doctor), f"{recording.get_absolute_url()}addendum/"
    earlier_form = open_form(desk, recording)
    assert analyse_all() == [Outcome.URGENT]
    form = open_form(desk, recording)
    refused = [earlier_form | {"finding": "normal"}, form | {"text": "Fine"}]
    assert [desk.post(url, data).status_code for data in refused] == [409, 400]
    assert Case.objects.get().priority == Priority.URGENT
    desk.post(url, form | {"finding": "artefact"})
    assert not Case.objects.exists()
    reanalysis.analyse_again(recording.id, "a later model")
    assert not Case.objects.exists()
