from datetime import date

import pytest

from tests.support.people import browser_of

URL = "/accounts/profile/"


def test_a_patient_fills_in_what_the_report_prints(patient):
    client = browser_of(patient)
    client.post(URL, {"full_name": "Ωμέγα <b>Test</b>", "birth_date": "1958-03-24", "record_number": "A-17"})
    patient.refresh_from_db()
    assert (patient.birth_date, patient.record_number) == (date(1958, 3, 24), "A-17")
    assert "Ωμέγα &lt;b&gt;Test&lt;/b&gt;" in client.get("/accounts/").text
    assert 'value="1958-03-24"' in client.get(URL).text


@pytest.mark.parametrize(
    ("field", "value", "error"),
    [
        ("birth_date", "2999-01-01", "between 1900 and today"),
        ("birth_date", "0058-03-24", "between 1900 and today"),
        ("birth_date", "03/04/1958", "year-month-day"),
        ("full_name", "One\nTwo", "on one line"),
        ("record_number", "7" * 41, "at most 40"),
    ],
)
def test_a_bad_value_is_explained(patient, field, value, error):
    assert error in browser_of(patient).post(URL, {field: value}).text
    patient.refresh_from_db()
    assert not getattr(patient, field)


def test_the_form_changes_nothing_else(doctor):
    browser_of(doctor).post(URL, {"full_name": "Dr Test", "role": "admin", "record_number": "1"})
    doctor.refresh_from_db()
    assert (doctor.full_name, doctor.role, doctor.record_number) == ("Dr Test", "doctor", "")
