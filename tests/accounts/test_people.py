import re

from afweb.accounts.models import Role, User
from tests.support.people import browser_of, make_user, name_cover


def listed(admin, query):
    return re.findall(r"<strong>(.+?)</strong>", browser_of(admin).get(f"/people/?{query}").text)


def test_people_are_found_by_name_address_and_role(admin, doctor):
    assert listed(admin, "") == ["device-admin", "own-doctor", "owner"]
    assert listed(admin, "q=OWNER@example") == ["owner"]
    assert listed(admin, "q=own&role=doctor") == ["own-doctor"]
    assert listed(admin, "q=%00%25&role=x&page=x") == []


def test_a_search_ignores_capitals_in_any_alphabet(admin, patient):
    User.objects.filter(pk=patient.pk).update(full_name="Ødegård (Ω)")
    assert listed(admin, "q=øDEGÅRD+(ω)") == ["Ødegård (Ω) (owner)"]
    assert listed(admin, "q=ø.") == []


def test_deactivating_logs_out_for_good_and_ends_cover(admin, patient, doctor, other_doctor):
    name_cover(doctor, other_doctor)
    session = browser_of(doctor)
    assert "1 patient shares with them" in browser_of(admin).get(f"/people/{doctor.id}/deactivate/").text
    browser_of(admin).post(f"/people/{doctor.id}/deactivate/")
    assert list(User.objects.doctors_of(patient)) == []
    assert "They cannot see your recordings now" in browser_of(patient).get("/sharing/").text
    browser_of(admin).post(f"/people/{doctor.id}/reactivate/")
    assert list(User.objects.doctors_of(patient)) == [doctor]
    assert session.get("/care/").status_code == 302


def test_deactivating_a_doctor_without_patients_warns_of_none(admin):
    url = f"/people/{make_user('newcomer', Role.DOCTOR).id}/deactivate/"
    assert "may need another doctor" not in browser_of(admin).get(url).text


def test_the_last_admin_stays(admin):
    client = browser_of(admin)
    client.post(f"/people/{make_user('second', Role.ADMIN).id}/deactivate/")
    assert "The last admin cannot" in client.post(f"/people/{admin.id}/deactivate/", follow=True).text
    assert list(User.objects.active(Role.ADMIN)) == [admin]


def test_nothing_that_an_admin_posts_changes_a_way_in(admin, doctor):
    keys = User.objects.filter(pk=doctor.pk).values("username", "email", "password", "role")
    before, wishes = keys.get(), {"email": "mine@example.org", "password": "mine", "role": "patient"}
    for action in ("deactivate", "reactivate", "two-factor/reset"):
        assert browser_of(admin).post(f"/people/{doctor.id}/{action}/", wishes).url == "/people/"
    assert keys.get() == before
