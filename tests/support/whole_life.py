"""A patient who has used every part of the site, with text that must stay text."""

import uuid
from datetime import date, timedelta
from types import SimpleNamespace

from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret

from afweb.accounts import invitations
from afweb.accounts.models import Role
from afweb.api.models import Token
from afweb.onset import switch
from afweb.recordings import symptoms
from afweb.recordings.episodes import decisions
from afweb.recordings.models import LiveEpisodes, Recording, Source, Tuning
from afweb.recordings.storage import lifecycle
from afweb.reports.models import ReportLink
from afweb.review import signing
from afweb.review.models import Finding, Preferences, RiskFactors
from afweb.uploads import staging
from afweb.uploads.models import Upload
from detection.simulation import simulate
from devices.models import Device, Kind, Stream
from tests.support.people import add_recording, make_user, name_cover
from tests.support.servers import eventually

MARKUP = "<script>alert(1)</script>"
NOTE = f"=SUM(1+1);@private-note {MARKUP}"
RECORD_NUMBER = "private-4711"


def fill_every_table(patient, doctor, admin):
    patient.full_name, patient.birth_date = f"Ωwner {MARKUP}", date(1958, 3, 24)
    patient.record_number = RECORD_NUMBER
    patient.save()
    doctor.full_name = f"+Dr {MARKUP}"
    doctor.save()
    life = SimpleNamespace(patient=patient, doctor=doctor)
    life.cover = name_cover(doctor, make_user("covering-doctor", Role.DOCTOR))
    life.strip = add_recording(patient, simulate("af", seed=1))
    life.signed = _long_and_signed(patient, doctor)
    Recording.objects.update(note=NOTE, symptoms=["dizzy"])
    # Its alert outlasts the symptom.
    symptoms.add(life.strip.id, patient, ["fainted"])
    symptoms.replace(life.strip.id, patient, ["dizzy"], NOTE)
    life.strip.marks.create(at_s=12.5)
    life.report_link, life.report_secret = ReportLink.objects.issue(life.signed, NOTE, timedelta(days=1))
    life.api_secret = Token.objects.issue(patient, NOTE)
    life.device = Device(name="Patch", kind=Kind.PUSH, owner=patient)
    life.device_token = life.device.set_new_token()
    life.device.save()
    life.live = Recording.objects.create(patient=patient, source=Source.PUSH, rate_hz=300)
    life.live = lifecycle.append(life.live.id, 0, simulate("normal", seed=3).samples_mv[:75])
    LiveEpisodes.objects.create(recording=life.live)
    Stream.objects.create(
        id=life.live.id, recording=life.live, device=life.device, address="127.0.0.7", connection=uuid.uuid4()
    )
    life.upload = Upload.objects.create(id=uuid.uuid4(), patient=patient, sizes_bytes=[100])
    life.upload.outcomes.create(recording=life.strip)
    staging.prepare(life.upload.id, ["ecg.csv"])
    RiskFactors.objects.create(patient=patient, diabetes=True, doctor_name=str(doctor))
    Preferences.objects.create(user=patient, muted_notices=["withdrawn"])
    Tuning.objects.update_or_create(patient=patient)
    patient.withdrawals.create(doctor_name=str(doctor), filed_at=life.strip.arrived_at, was_signed=False)
    life.totp_secret = generate_totp_secret()
    TOTP.activate(patient, life.totp_secret)
    life.invitation, life.patient_token = invitations.make(doctor, MARKUP)
    _, life.doctor_token = invitations.make(admin, MARKUP)
    switch.turn(admin, on=True)
    return life


def _long_and_signed(patient, doctor):
    recording = add_recording(patient, simulate("af", duration_s=125, seed=2))
    eventually(lambda: Recording.objects.get(id=recording.id).is_settled)
    Recording.objects.filter(id=recording.id).update(uploaded_by=doctor)
    recording.refresh_from_db()
    decisions.decide(recording, recording.analysis_id, 0, doctor, True)
    signing.sign(doctor, recording.id, Finding.AF, NOTE)
    signing.add_addendum(doctor, recording.id, Finding.FLUTTER, NOTE)
    return recording
