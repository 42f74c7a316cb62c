import pytest

from afweb.recordings.conclusion import (
    FINDING_TONES,
    WIDE_RANGING_FINDINGS,
    conclusion_of,
    standing_as,
    with_conclusions,
)
from afweb.recordings.models import Analysis, Recording
from afweb.review import signing
from afweb.review.models import Finding
from afweb.text import wording
from afweb.text.headlines import Tone, headline
from detection.simulation import simulate
from detection.stored_analysis import StoredAnalysis
from tests.support.findings import as_of_0_1_0, keep_beside, made_up, restated, urgent
from tests.support.reports import stored

VERDICTS = ("normal", "af", "other", "noisy", "urgent")


@pytest.fixture
def normal(patient):
    return stored(patient, simulate("normal", seed=1))


def standing(recording):
    """Its conclusion, once the list's form and the SQL have been seen to agree with it."""
    row = Recording.objects.filter(pk=recording.pk)
    conclusion = conclusion_of(row.get())
    assert conclusion_of(with_conclusions(row).get()) == conclusion
    expected = {conclusion.rhythm, *(["urgent"] if conclusion.is_urgent else [])} if conclusion else set()
    assert {verdict for verdict in VERDICTS if standing_as(row, verdict).exists()} == expected
    return conclusion


def test_an_unsigned_recording_stands_as_the_machine_says(recording):
    assert standing(recording).title == "Possible atrial fibrillation"
    conclusion = standing(restated(recording, **urgent()))
    assert (conclusion.title, conclusion.advice) == (wording.URGENT_TITLE, wording.URGENT_ADVICE)


@pytest.mark.slow
def test_the_last_finding_wins_and_words_alone_change_nothing(normal, doctor):
    signing.sign(doctor, normal.id, Finding.NORMAL)
    assert standing(normal).title == "Normal sinus rhythm"
    corrected = signing.add_addendum(doctor, normal.id, Finding.AF, "")
    signing.add_addendum(doctor, normal.id, None, "I have phoned.")
    conclusion = standing(normal)
    assert (conclusion.title, conclusion.tone) == ("Atrial fibrillation", Tone.AF)
    assert conclusion.signature.signed_at == corrected.signed_at
    assert conclusion.signature.corrects == "Normal sinus rhythm"
    assert conclusion.machine.title == "Normal rhythm"


@pytest.mark.slow
@pytest.mark.parametrize("is_urgent", [False, True])
def test_every_finding_leads_and_only_a_normal_one_looks_normal(normal, doctor, is_urgent):
    restated(normal, **(urgent() if is_urgent else {}))
    dangerous = set()
    for finding in Finding:
        signing.sign(doctor, normal.id, finding)
        conclusion = standing(normal)
        assert (conclusion.title, conclusion.rhythm) == (finding.label, finding.rhythm)
        assert (conclusion.tone is Tone.NORMAL) == (finding is Finding.NORMAL)
        dangerous |= {finding} if conclusion.is_urgent else set()
        if finding in WIDE_RANGING_FINDINGS:
            assert "call emergency services" in conclusion.advice
    upholding = (
        {"pause_or_block", "bradycardia", "narrow_tachycardia", "svt", "other"} if is_urgent else set()
    )
    assert dangerous == {"wide_tachycardia", "ventricular_fibrillation", *upholding}
    assert {*FINDING_TONES, *WIDE_RANGING_FINDINGS} <= set(Finding.values)


@pytest.mark.slow
def test_a_recording_that_failed_has_a_conclusion_only_once_it_is_signed(normal, doctor):
    Recording.objects.update(analysis=None, state="failed")
    Analysis.objects.all().delete()
    assert standing(normal) is None
    signing.sign(doctor, normal.id, Finding.AF)
    assert standing(normal).title == "Atrial fibrillation"


@pytest.mark.slow
def test_a_deleted_signature_stops_leading(normal, doctor):
    signing.sign(doctor, normal.id, Finding.AF).delete()
    assert standing(normal).title == "Normal rhythm"


@pytest.mark.slow
def test_a_later_urgent_analysis_leads_until_a_doctor_signs_a_finding(normal, doctor):
    normal = as_of_0_1_0(normal)
    signing.sign(doctor, normal.id, Finding.NORMAL)
    keep_beside(normal, **urgent())
    signing.add_addendum(doctor, normal.id, None, "I will look tomorrow.")
    conclusion = standing(normal)
    assert conclusion.title == wording.URGENT_TITLE
    assert "signed the recording as “Normal sinus rhythm”" in conclusion.advice
    assert [event.kind for event in conclusion.events] == ["wide_tachycardia"]

    signing.add_addendum(doctor, normal.id, Finding.NORMAL, "It is movement.")
    keep_beside(normal, **urgent())
    assert standing(normal).title == "Normal sinus rhythm"


def test_a_later_urgent_analysis_also_leads_where_nothing_is_signed(normal):
    keep_beside(normal, **urgent())
    assert standing(normal).is_urgent


@pytest.mark.slow
def test_an_old_result_is_unchecked_until_a_later_analysis_has_looked(normal):
    normal = as_of_0_1_0(normal)
    assert not standing(normal).is_checked
    keep_beside(normal)
    assert standing(normal).is_checked


def test_a_list_makes_no_query_for_each_row(normal, recording, doctor, django_assert_num_queries):
    for each in (normal, recording):
        signing.sign(doctor, each.id, Finding.NORMAL)
    keep_beside(normal, **urgent())
    with django_assert_num_queries(3):
        warnings = [conclusion_of(each).warnings for each in with_conclusions(Recording.objects.all())]
    assert sorted(warnings) == [[], ["Fast rhythm with wide beats"]]


@pytest.mark.parametrize(
    ("af_burden", "title"),
    [
        (0, "No AF found in 23 h 10 min of readable ECG"),
        (0.001, "No AF episode found in 23 h 10 min of readable ECG"),
    ],
)
def test_a_long_recording_is_never_called_normal(af_burden, title):
    result = StoredAnalysis.from_json(made_up(af_burden=af_burden, readable_s=83_400))
    assert headline(result).title == title
