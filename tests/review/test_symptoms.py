import pytest

from afweb.recordings.models import Recording
from afweb.review import signing, symptoms
from afweb.review.models import Addendum, Case, Finding, Priority, Review
from afweb.text import wording
from detection.simulation import simulate
from tests.support.cases import open_form, sign, tick
from tests.support.people import browser_of
from tests.support.uploads import Uploader, exported, upload, zipped


def account():
    return symptoms.account_of(Recording.objects.get())


def priorities():
    return list(Case.objects.values_list("priority", flat=True))


def answer(desk, recording, form=None, **fields):
    data = (form or open_form(desk, recording)) | fields
    return desk.post(f"{recording.get_absolute_url()}addendum/", data)


def shown_advice(page):
    """Apart from the one that waits in the form for a tick."""
    return page.count(wording.EMERGENCY_ADVICE) - page.count("on-emergency")


@pytest.mark.parametrize("symptom", ["chest_pain", "fainted"])
def test_an_emergency_gets_the_advice_and_the_urgent_tier(recording, doctor, symptom):
    page = tick(recording, "tired", symptom)
    assert (shown_advice(page), priorities()) == (1, [Priority.URGENT])
    assert "Your notes are saved" not in page
    assert page.index(f"<strong>{wording.EMERGENCY_ADVICE}") < page.index("<h1")
    assert shown_advice(browser_of(recording.patient).get(recording.get_absolute_url()).text) == 1


def test_other_symptoms_are_only_saved(recording):
    page = tick(recording, "tired", "dizzy")
    assert (shown_advice(page), priorities()) == (0, [Priority.AF])
    assert "Your notes are saved" in page


def test_a_refused_form_still_gives_the_advice(recording):
    assert shown_advice(tick(recording, "fainted", note="x" * 2001)) == 1


@pytest.mark.slow
def test_a_tick_that_is_taken_back_leaves_the_tier_and_a_trace(recording, doctor):
    tick(recording, "chest_pain")
    tick(recording)
    assert priorities() == [Priority.AF]
    assert "Chest pain was ticked earlier" in browser_of(doctor).get(recording.get_absolute_url()).text


@pytest.mark.slow
def test_a_patient_is_told_who_will_see_it(recording, request):
    assert "Nobody will see this" in tick(recording, "fainted")
    doctor = request.getfixturevalue("doctor")
    page = tick(recording, "fainted")
    assert ("Nobody will see this" in page, "cannot write" in page) == (False, False)
    doctor.email = ""
    doctor.save()
    assert "cannot write" in tick(recording, "fainted")


@pytest.mark.slow
def test_what_comes_after_signing_is_dated_and_brings_the_case_back(recording, doctor):
    desk = browser_of(doctor)
    tick(recording, "tired", note="Before")
    sign(desk, recording, "af", **open_form(desk, recording))
    assert priorities() == []
    tick(recording, "tired", "dizzy", note="Before")
    assert priorities() == [Priority.NEW_SYMPTOMS]
    tick(recording, "tired", "dizzy", "fainted", note="<b>After</b>")
    assert priorities() == [Priority.URGENT]
    told = account()
    assert (told.labels, told.note, told.was_seen) == ("Tiredness", "Before", True)
    assert [change.words for change in told.later] == [
        "Added: Dizziness.",
        "Added: Fainting. Note: “<b>After</b>”",
    ]
    assert all(each.saved_at > Review.objects.get().signed_at and not each.seen_in for each in told.later)
    assert "Added after signing: Dizziness, Fainting" in desk.get("/inbox/").text
    assert "<b>After" not in desk.get(recording.get_absolute_url()).text

    answer(desk, recording, stands="on")
    assert (priorities(), account().labels) == ([], "Tiredness")
    assert [change.seen_in for change in account().later] == [Addendum.objects.get()] * 2


@pytest.mark.slow
def test_the_same_answer_twice_clears_two_returns(recording, doctor):
    desk = browser_of(doctor)
    signing.sign(doctor, recording.id, Finding.AF)
    for symptom in ("tired", "dizzy"):
        tick(recording, symptom)
        form = open_form(desk, recording)
        for _ in range(2):
            answer(desk, recording, form, stands="on")
        assert priorities() == []
    assert Addendum.objects.count() == 2


@pytest.mark.slow
def test_unticking_never_changes_what_the_signer_saw(recording, doctor):
    tick(recording, "chest_pain", note="On the stairs")
    signing.sign(doctor, recording.id, Finding.AF)
    tick(recording)
    assert (account().labels, account().note, priorities()) == ("Chest pain", "On the stairs", [])
    assert [change.words for change in account().later] == ["Unticked: Chest pain. The note was erased."]
    tick(recording, "chest_pain")
    assert priorities() == [Priority.URGENT]


@pytest.mark.slow
def test_a_signature_never_covers_what_came_while_the_page_was_open(recording, doctor):
    desk = browser_of(doctor)
    form = open_form(desk, recording)
    tick(recording, "chest_pain")
    refused = sign(desk, recording, "af", "My long comment", **form)
    assert (refused.status_code, Review.objects.count()) == (409, 0)
    assert all(
        words in refused.text for words in ("changed after you opened", "Chest pain", "My long comment")
    )
    sign(desk, recording, "af", **open_form(desk, recording))

    form = open_form(desk, recording)
    tick(recording, "chest_pain", "fainted")
    assert answer(desk, recording, form, text="No need to worry").status_code == 409
    assert sign(desk, recording, "normal", **form).status_code == 409
    assert (Addendum.objects.count(), priorities()) == (0, [Priority.URGENT])


@pytest.mark.slow
def test_nothing_is_claimed_for_a_signature_that_kept_no_track(recording, doctor):
    Recording.objects.update(symptoms=["tired"])
    sign(browser_of(doctor), recording, "af")
    assert (account().heading, account().was_seen, account().saved_at) == (symptoms.UNKNOWN, None, None)
    tick(recording, "tired", "dizzy")
    assert (account().heading, account().labels, account().new_labels) == (
        symptoms.UNKNOWN,
        "Tiredness",
        "Dizziness",
    )


@pytest.mark.django_db(transaction=True)
class TestUploads:
    @pytest.fixture(autouse=True)
    def upload_folder(self, settings, tmp_path):
        settings.UPLOAD_DIR = tmp_path

    @pytest.mark.slow
    def test_symptoms_go_to_every_ecg_in_the_file(self, patient):
        files = {f"{seed}.edf": exported(simulate("normal", seed=seed)) for seed in (1, 2)}
        outcomes = upload(patient, zipped(files), symptoms=["fainted"])
        assert all("Nobody will see this" in outcome["html"] for outcome in outcomes)
        assert priorities() == [Priority.URGENT] * 2

    @pytest.mark.slow
    def test_a_doctor_adds_them_to_a_file_that_was_signed_before(self, patient, doctor):
        content = exported(simulate("normal", seed=1))
        upload(patient, content, symptoms=["tired"])
        signing.sign(doctor, Recording.objects.get().id, Finding.NORMAL)
        upload(patient, content)
        assert priorities() == []
        Uploader(doctor, {"ecg": content}, patient.pk).send().read(symptoms=["chest_pain"])
        assert (Recording.objects.get().symptoms, priorities()) == (
            ["tired", "chest_pain"],
            [Priority.URGENT],
        )
        assert account().later[0].words == "Added: Chest pain. Entered by own-doctor."

    def test_a_file_that_cannot_be_read_says_that_they_went_nowhere(self, patient):
        [outcome] = upload(patient, b"\0 not an ECG", symptoms=["fainted"])
        assert "no doctor will see them" in outcome["html"]

    def test_an_unknown_symptom_is_refused(self, patient):
        sender = Uploader(patient, {"ecg": b"1"}).send()
        assert sender.client.post(f"{sender.url}read/", {"symptoms": "x"}).status_code == 400


@pytest.mark.slow
def test_a_stale_page_takes_back_only_what_it_showed(recording):
    phone, path = browser_of(recording.patient), recording.get_absolute_url()
    tick(recording, "tired")
    assert 'name="shown_version" value="1"' in phone.get(path).text
    tick(recording, "tired", "chest_pain", note="On the stairs")
    for _ in range(2):
        phone.post(f"{path}notes/", {"symptoms": ["dizzy"], "note": "", "shown_version": 1})
        assert (set(account().symptoms), account().note) == ({"dizzy", "chest_pain"}, "On the stairs")
    assert priorities() == [Priority.URGENT]
    phone.post(f"{path}notes/", {"note": "", "shown_version": 3})
    assert (account().symptoms, account().note) == ([], "")
