from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone

from afweb.accounts.models import CareLink, Cover, Role, User
from tests.support.people import browser_of, make_user, name_cover


def sees(doctor, patient):
    """The rule, asked from both sides."""
    visible = list(User.objects.patients_visible_to(doctor)).count(patient)
    assert visible == list(User.objects.doctors_of(patient)).count(doctor) <= 1
    return bool(visible)


def day(days_ahead):
    return timezone.now().date() + timedelta(days=days_ahead)


@pytest.mark.slow
def test_cover_is_named_seen_by_the_patient_and_ended(patient, doctor, other_doctor, stranger):
    client = browser_of(doctor)
    client.post("/care/", {"colleague": other_doctor.id, "first_day": day(0), "last_day": day(0)})
    assert sees(other_doctor, patient)
    assert not sees(doctor, stranger)
    assert "Stands in for own-doctor" in browser_of(patient).get("/sharing/").text
    assert "Stands in" not in browser_of(stranger).get("/sharing/").text
    assert "You cover for own-doctor" in browser_of(other_doctor).get("/care/").text
    client.post(f"/care/cover/{Cover.objects.get().id}/end/")
    assert not sees(other_doctor, patient)


@pytest.mark.parametrize(("from_h", "to_h", "covered"), [(-2, -1, False), (-1, 1, True), (1, 2, False)])
def test_cover_holds_only_in_its_period(patient, doctor, other_doctor, from_h, to_h, covered):
    name_cover(doctor, other_doctor, from_h, to_h)
    assert sees(other_doctor, patient) == covered


def test_the_days_are_whole_on_the_doctors_clock(doctor, other_doctor):
    client = browser_of(doctor)
    client.cookies["time_zone"] = "Asia/Tokyo"
    client.post("/care/", {"colleague": other_doctor.id, "first_day": day(5), "last_day": day(6)})
    cover, eve = Cover.objects.get(), day(4)
    assert cover.starts_at == datetime(eve.year, eve.month, eve.day, 15, tzinfo=UTC)
    assert cover.ends_at - cover.starts_at == timedelta(days=2)


def test_cover_is_not_passed_on(patient, doctor, other_doctor):
    name_cover(doctor, other_doctor)
    name_cover(other_doctor, third := make_user("third", Role.DOCTOR))
    assert not sees(third, patient)


def test_a_patient_reached_three_ways_is_one_row_of_one_query(
    patient, doctor, other_doctor, django_assert_num_queries
):
    name_cover(doctor, other_doctor)
    name_cover(doctor, other_doctor)
    CareLink.objects.create(patient=patient, doctor=other_doctor)
    with django_assert_num_queries(2):
        assert sees(other_doctor, patient)


def test_stopping_sharing_with_a_doctor_who_still_covers_says_so(patient, doctor, other_doctor):
    name_cover(doctor, other_doctor)
    link, client = CareLink.objects.create(patient=patient, doctor=other_doctor), browser_of(patient)
    assert "can still see your recordings" in client.post(f"/sharing/{link.id}/stop/", follow=True).text
    client.post(f"/sharing/{patient.doctor_links.get().id}/stop/")
    assert not sees(other_doctor, patient)


@pytest.mark.parametrize(
    ("first", "last", "error"),
    [(3, 2, "cannot come before"), (-3, -2, "already over"), (0, 400, "within a year")],
)
def test_a_bad_period_is_explained(doctor, other_doctor, first, last, error):
    fields = {"colleague": other_doctor.id, "first_day": day(first), "last_day": day(last)}
    assert error in browser_of(doctor).post("/care/", fields).text
    assert not Cover.objects.exists()


def test_only_another_doctor_can_cover(doctor, patient, admin):
    for user in (doctor, patient, admin):
        browser_of(doctor).post("/care/", {"colleague": user.id, "first_day": day(0), "last_day": day(1)})
    assert not Cover.objects.exists()
