"""The urgent tier and its notices."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.db.models import F
from django.test import TestCase

from afweb.accounts.models import Role
from afweb.recordings import announcements, symptoms
from afweb.recordings.analysis import runner
from afweb.recordings.models import LiveEpisodes, Recording
from afweb.recordings.storage import lifecycle
from afweb.review import proposals, signing, triage
from afweb.review.models import Alert, Case, Finding, Preferences, Priority
from detection.simulation import simulate
from detection.simulation.events import with_standstill, with_ventricular_fibrillation, with_wide_tachycardia
from tests.review.test_inbox import listed
from tests.support.cases import SITE, event, settled, sign
from tests.support.people import add_recording, browser_of, make_user, name_cover
from tests.support.servers import free_port

URGENT = "[afweb] Urgent: waiting for your review"


def subjects(mail):
    return [message["Subject"] for message in mail]


def open_as(user, recording):
    return browser_of(user).get(recording.get_absolute_url()).text


def test_it_ranks_above_all_and_soon_ranks_with_flags(patient, doctor):
    in_order = [
        settled(patient, None, symptoms=["chest_pain"], hours_ago=0.3),
        settled(patient, "noisy", symptoms=["fainted"], hours_ago=0.2),
        settled(patient, "other", events=[event()], hours_ago=0.1),
        settled(patient, "af", events=[event(urgency="soon")], hours_ago=2),
        settled(patient, "other", flags=["pause"], hours_ago=1),
        settled(patient, "af", symptoms=["dizzy"], hours_ago=9),
        settled(patient, "other", events=[event("narrow_tachycardia", urgency="routine")], hours_ago=20),
    ]
    assert listed(doctor) == in_order
    assert listed(doctor, "show=urgent") == in_order[:3]


def test_next_goes_back_for_a_case_that_turned_urgent(patient, doctor):
    skipped, here, _ = (settled(patient, hours_ago=hours) for hours in (3, 2, 1))
    desk = browser_of(doctor)
    query = desk.get("/inbox/").context["query"]
    symptoms.add(skipped.id, patient, ["fainted"])
    assert desk.get(f"{here.get_absolute_url()}next/{query}").url.startswith(skipped.get_absolute_url())


@pytest.mark.parametrize(
    ("spoil", "finding"),
    [
        (with_wide_tachycardia, Finding.WIDE_TACHYCARDIA),
        (with_ventricular_fibrillation, Finding.VENTRICULAR_FIBRILLATION),
        (with_standstill, Finding.PAUSE_OR_BLOCK),
    ],
)
def test_a_dangerous_rhythm_is_urgent_and_agreeing_signs_it_as_that(patient, doctor, spoil, finding):
    recording = add_recording(patient, spoil(simulate("normal", seed=1), 8, 22))
    assert listed(doctor, "show=urgent") == [recording]
    assert f'value="{finding}" required data-agree' in open_as(doctor, recording)


def test_nothing_mild_is_one_key_away_from_chest_pain(patient):
    assert proposals.agreeing_finding(settled(patient, "normal", symptoms=["chest_pain"])) is None
    assert proposals.agreeing_finding(settled(patient, "normal", symptoms=["dizzy"])) is Finding.NORMAL


def test_the_notice_goes_at_once_even_to_cover_and_to_those_who_muted_all(
    sweep, patient, doctor, other_doctor
):
    name_cover(doctor, other_doctor)
    Preferences.objects.create(user=doctor, muted_notices=["priority", "reminder"])
    settled(patient, "af")
    settled(patient, "other", events=[event()], symptoms=["chest_pain"])
    mail = sweep(0)
    assert subjects(mail) == [URGENT] * 2
    for message in mail:
        assert f"{SITE}/inbox/" in message.get_content()
        for secret in ("hest", "pain", "rhythm", "wide", "owner"):
            assert secret not in message.get_content()


@pytest.mark.slow
def test_it_is_repeated_within_the_hour_and_not_for_ever(sweep, patient, doctor):
    settled(patient, symptoms=["fainted"])
    assert [minute for minute in range(0, 1400, 35) if sweep(minute)] == [0, 35, 105, 245, 490]
    assert subjects(sweep(1441, 1442)) == ["[afweb] Still waiting for your review"]


@pytest.mark.slow
def test_only_a_doctor_who_opens_it_stops_the_repeats(sweep, recording, doctor):
    colleague = make_user("colleague", Role.DOCTOR)
    name_cover(doctor, colleague)
    symptoms.add(recording.id, recording.patient, ["fainted"])
    assert len(sweep(0)) == 2
    open_as(recording.patient, recording)
    for path in ("/inbox/", f"{recording.get_absolute_url()}body/"):
        browser_of(doctor).get(path)
    assert ["Nobody has opened" in message.get_content() for message in sweep(31)] == [True, True]
    assert len(sweep(92)) == 2
    open_as(colleague, recording)
    assert sweep(300, 600) == []


@pytest.mark.slow
def test_a_new_emergency_is_told_but_ticking_to_and_fro_is_not(sweep, patient, doctor):
    recording = settled(patient)
    mail = []
    for ticked in (["fainted"], [], ["fainted"], ["fainted", "tired"], ["fainted", "chest_pain"]):
        symptoms.replace(recording.id, patient, ticked, "")
        mail.append(len(sweep(0)))
    assert mail == [1, 0, 0, 0, 1]


def test_a_case_that_comes_back_is_told_again(sweep, patient, doctor):
    recording = settled(patient, symptoms=["fainted"])
    assert subjects(sweep(0)) == [URGENT]
    signing.sign(doctor, recording.id, Finding.NORMAL)
    symptoms.add(recording.id, patient, ["chest_pain"])
    assert subjects(sweep(0)) == [URGENT]


@pytest.mark.slow
def test_it_outlasts_a_mail_server_that_is_down(sweep, patient, doctor, settings):
    settled(patient, symptoms=["fainted"])
    port, settings.EMAIL_PORT = settings.EMAIL_PORT, free_port()
    assert sweep(0, 2, 4, 6, 8) == []
    settings.EMAIL_PORT = port
    assert subjects(sweep(9.1)) == [URGENT]


@pytest.mark.django_db(transaction=True)
def test_the_migration_of_the_tiers_goes_back_and_forth(patient, doctor):
    in_order = [
        settled(patient, symptoms=["tired", "fainted"]),
        settled(patient, flags=["pause"]),
        settled(patient, "af"),
        settled(patient, None),
        settled(patient),
    ]
    returned = settled(patient)
    signing.sign(doctor, returned.id, Finding.NORMAL)
    symptoms.add(returned.id, patient, ["tired"])
    migration = import_module("afweb.review.migrations.0003_urgent_tier")
    priorities = Case.objects.values_list("priority", flat=True)
    with connection.schema_editor() as editor:
        migration.remove_tiers(apps, editor)
        assert list(priorities.all()) == [0, 0, 1, 2, 3]
        migration.add_tiers(apps, editor)
    assert list(priorities.all()) == [triage.priority_of(recording) for recording in in_order]
    assert Alert.objects.values_list("recording", "causes").get() == (in_order[0].id, ["fainted"])


class TestLive:
    @pytest.fixture
    def stream(self, patient):
        return Recording.objects.create(patient=patient, source="push", rate_hz=300)

    def find(self, stream, *events, is_announced=True):
        LiveEpisodes.objects.update_or_create(recording=stream, defaults={"urgent_events": list(events)})
        if is_announced:
            with TestCase.captureOnCommitCallbacks(execute=True):
                announcements.urgent_while_live.announce(stream)

    def finish(self, stream, ecg):
        lifecycle.append(stream.id, 0, ecg.samples_mv)
        lifecycle.close(stream.id)
        runner.analyse(stream.id)
        triage.update_cases([stream.id])

    @pytest.mark.slow
    def test_the_open_recording_is_in_the_tier_and_is_told_once(self, sweep, stream, doctor):
        self.find(stream, event())
        assert (listed(doctor, "show=urgent"), subjects(sweep(0))) == ([stream], [URGENT])
        assert "Seen live: Fast rhythm with wide beats" in browser_of(doctor).get("/inbox/").text
        self.finish(stream, with_ventricular_fibrillation(simulate("normal", seed=1), 9, 23))
        assert Recording.objects.get().analysis.is_urgent
        assert (listed(doctor, "show=urgent"), sweep(1, 2)) == ([stream], [])

    def test_the_sweep_finds_one_that_a_crash_left_unannounced(self, sweep, stream, doctor):
        self.find(stream, event(), is_announced=False)
        triage.catch_up_urgent(timedelta(days=1))
        assert subjects(sweep(0)) == [URGENT]

    @pytest.mark.slow
    def test_an_analysis_that_does_not_confirm_it_does_not_drop_it(self, stream, patient, doctor):
        self.find(stream, event())
        self.finish(stream, simulate("normal", seed=1))
        assert Case.objects.get().priority == Priority.URGENT
        assert "did not confirm" in open_as(patient, stream)
        page = open_as(doctor, stream)
        assert ("did not confirm" in page, "?from=10" in page, "data-agree" in page) == (True, True, False)
        sign(browser_of(doctor), stream, "artefact")
        assert (Case.objects.count(), Alert.objects.count()) == (0, 0)
        assert "did not confirm" not in open_as(patient, stream)

    @pytest.mark.slow
    def test_more_of_the_same_is_told_only_after_an_hour_and_another_kind_at_once(
        self, sweep, stream, doctor
    ):
        events = []

        def mail_after(new):
            events.append(new)
            self.find(stream, *events)
            return len(sweep(0))

        assert [mail_after(event(start_s=at_s, end_s=at_s + 10)) for at_s in (0, 100)] == [1, 0]
        assert mail_after(event("pause", 200, 210)) == 1
        Alert.objects.update(raised_at=F("raised_at") - timedelta(hours=2))
        triage.catch_up_urgent()
        assert sweep(0) == []
        assert mail_after(event(start_s=7200, end_s=7210)) == 1


@pytest.mark.slow
def test_a_calm_second_recording_recalls_the_warning_until_a_doctor_answers_it(patient, doctor):
    settled(patient, "other", events=[event()], simulated=True)
    settled(patient, symptoms=["chest_pain"])
    calm = add_recording(patient, simulate("normal", seed=1))

    def recalled():
        pages = [browser_of(patient).get(path).text for path in ("/home/", calm.get_absolute_url())]
        return ["No other result cancels that" in page for page in pages]

    assert recalled() == [False, False]
    warned = settled(patient, "other", events=[event()], hours_ago=500)
    assert recalled() == [True, True]
    signing.sign(doctor, warned.id, Finding.ARTEFACT)
    assert recalled() == [False, False]
