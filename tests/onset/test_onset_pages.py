import re
from datetime import timedelta

import pytest
from django.apps import apps
from django.test import Client
from django.utils import timezone
from django.utils.html import strip_tags

from afweb.accounts.models import AuditEntry
from afweb.api.models import Token
from afweb.onset import switch
from afweb.reports.models import ReportLink
from afweb.review import notices, triage
from afweb.review.models import Case, Notice, Priority
from detection.onset import model
from tests.support.long_ecgs import joined
from tests.support.people import browser_of
from tests.support.reports import sheets, stored

FIGURES = ["70% (56–81)", "53 pairs", "0.66 (0.58–0.75)", "43% (31–55)", "17.3 (12.1–23.4)", "2.5 (0.4–6.1)"]
CHANCE = "no better than chance"


@pytest.fixture
def long(patient):
    return stored(patient, joined(("normal", 320)))


def words(user, path):
    response = browser_of(user).get(path)
    assert response.status_code == 200
    return strip_tags(response.text)


def ask(user, recording):
    return browser_of(user).get(f"{recording.get_absolute_url()}onset/")


@pytest.mark.slow
def test_it_is_off_until_an_admin_turns_it_on_and_each_change_is_in_the_trail(admin, doctor, long):
    def shown():
        state = re.search(r"Onset risk is (\w+)\n", words(admin, "/system/"))[1]
        return state, "Onset risk" in words(doctor, long.get_absolute_url()), ask(doctor, long).status_code

    assert shown() == ("off", False, 403)
    assert 'value="on">Turn onset risk on<' in browser_of(admin).get("/system/").text
    for change in ("off", "on", "on"):
        browser_of(admin).post("/system/onset/", {"change": change})
    assert shown() == ("on", True, 200)
    browser_of(admin).post("/system/onset/", {"change": "off"})
    assert shown() == ("off", False, 403)
    deeds = re.findall(r"device-admin (changed .+)", words(admin, "/system/"))
    assert deeds == ["changed onset risk to off", "changed onset risk to on"]


def test_only_an_admins_own_form_turns_it_on(admin, doctor, patient):
    on, unprotected = {"change": "on"}, Client(enforce_csrf_checks=True)
    unprotected.force_login(admin)
    for client in (browser_of(doctor), browser_of(patient), unprotected):
        assert client.post("/system/onset/", on).status_code == 403
    assert browser_of(admin).get("/system/onset/", on).status_code == 405
    assert browser_of(admin).post("/system/onset/", {"change": "yes"}).status_code == 400
    assert not switch.is_on()


def test_only_the_patients_doctor_gets_the_curve_and_the_look_is_noted(
    turned_on, long, patient, doctor, other_doctor, admin
):
    assert [ask(user, long).status_code for user in (patient, admin, other_doctor)] == [403, 403, 404]
    outsider, (_, secret) = Client(), ReportLink.objects.issue(long, "A colleague", timedelta(days=1))
    looks = AuditEntry.objects.filter(action="viewed")
    assert not looks.exists()
    assert ask(doctor, long).json()["peak"]["highest"] == 0.09
    assert list(looks.values_list("actor_id", "recording_id", "what")) == [
        (doctor.id, long.id, "a recording")
    ]
    assert outsider.get(f"/shared/{secret}/").status_code == 200
    assert outsider.get(f"{long.get_absolute_url()}onset/").url.startswith("/accounts/login/")


@pytest.mark.slow
def test_a_strip_has_no_curve(turned_on, recording, doctor):
    assert ask(doctor, recording).status_code == 404
    assert "Onset risk" not in words(doctor, recording.get_absolute_url())


@pytest.mark.slow
def test_both_cards_give_the_models_accuracy_and_say_if_it_is_chance(turned_on, long, doctor, admin, ship):
    def pages():
        return [words(doctor, long.get_absolute_url()), words(admin, "/system/")]

    for page in pages():
        assert [each for each in ["Research", "not a probability", *FIGURES] if each not in page] == []
        assert CHANCE not in page
        assert "evidence is weak" not in page
    ship(fewest_right=0.49)
    assert all("evidence is weak" in page and CHANCE not in page for page in pages())
    ship(lowest_auc=0.49)
    assert all(CHANCE in page for page in pages())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
def test_a_high_score_changes_nothing_and_shows_nowhere_else(
    long, patient, doctor, admin, tmp_path, mailoutbox
):
    alarmist = model.OnsetModel(model.Regression({"runs_30s": 0}, 5), model.shipped_model().accuracy)
    model.write_model(alarmist, tmp_path)
    model.shipped_model.cache_clear()
    path, (_, secret) = long.get_absolute_url(), ReportLink.objects.issue(long, "Mine", timedelta(days=1))
    api = Client(headers={"Authorization": f"Bearer {Token.objects.issue(doctor, 'A script')}"})

    def rows():
        apart = [apps.get_app_config(label).get_models() for label in ("recordings", "review")]
        return [list(table.objects.order_by("pk").values()) for tables in apart for table in tables]

    triage.catch_up()
    before = rows(), api.get(f"/api/v1/recordings/{long.id}").json()
    switch.turn(admin, on=True)
    assert ask(doctor, long).json()["peak"]["highest"] == 0.99
    triage.catch_up()
    for hours in (0, 1):
        notices.queue_for_doctors(later := timezone.now() + timedelta(hours=hours))
        notices.send_due(later)
    assert (rows(), api.get(f"/api/v1/recordings/{long.id}").json()) == before
    assert (long.analysis.rhythm, Case.objects.get().priority) == ("normal", Priority.ROUTINE)
    assert (Notice.objects.count(), mailoutbox) == (0, [])

    elsewhere = [
        *(browser_of(patient).get(each).text for each in (path, f"{path}body/", "/sharing/activity/")),
        *(browser_of(doctor).get(each).text for each in ("/inbox/", f"{path}fhir.json")),
        *(sheet.text for sheet in sheets(b"".join(browser_of(doctor).get(f"{path}report.pdf")))),
        Client().get(f"/shared/{secret}/").text,
    ]
    assert all(elsewhere)
    assert not re.search(r"\bonset\b|research", " ".join(elsewhere), re.IGNORECASE)
