"""An owner, her doctor, and everybody who must not see her recordings."""

from datetime import UTC, timedelta

import pytest
from django.test import Client, TestCase
from django.utils import timezone

from afweb.accounts.models import CareLink, Cover, Role, User
from afweb.recordings import intake
from detection.formats.reading import Reading
from detection.simulation import simulate
from detection.trace import Trace

PASSWORD = "a long test password"


def make_user(name, role=Role.PATIENT):
    return User.objects.create_user(name, f"{name}@example.org", PASSWORD, role=role)


def add_recording(patient, ecg, **details):
    # Most tests never commit, and so nothing would be announced.
    with TestCase.captureOnCommitCallbacks(execute=True):
        recording, _ = intake.add(patient, Reading(Trace.of(ecg), "Table", **details), UTC)
    recording.refresh_from_db()
    return recording


def name_cover(doctor, colleague, from_h=-1, to_h=1):
    starts_at, ends_at = (timezone.now() + timedelta(hours=hours) for hours in (from_h, to_h))
    return Cover.objects.create(doctor=doctor, colleague=colleague, starts_at=starts_at, ends_at=ends_at)


def browser_of(user):
    client = Client()
    client.force_login(user)
    return client


@pytest.fixture
def patient(db):
    return make_user("owner")


@pytest.fixture
def doctor(patient):
    doctor = make_user("own-doctor", Role.DOCTOR)
    CareLink.objects.create(patient=patient, doctor=doctor)
    return doctor


@pytest.fixture
def stranger(db):
    return make_user("stranger")


@pytest.fixture
def other_doctor(stranger):
    doctor = make_user("other-doctor", Role.DOCTOR)
    CareLink.objects.create(patient=stranger, doctor=doctor)
    return doctor


@pytest.fixture
def admin(db):
    return make_user("device-admin", Role.ADMIN)


@pytest.fixture
def recording(patient):
    return add_recording(patient, simulate("af", seed=1))
