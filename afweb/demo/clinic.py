"""The demo's made-up patients and recordings, as a doctor might find them one morning."""

import secrets
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from django.utils import timezone

from afweb.accounts.models import CareLink, User
from afweb.recordings.analysis import runner
from afweb.recordings.models import Recording, Source
from afweb.recordings.storage import lifecycle
from afweb.review import signing
from afweb.review.models import Case, Finding, RiskFactors
from afweb.runtime.threads import in_background
from detection import find_beats
from detection.ecg import Ecg
from detection.simulation import simulate
from detection.simulation.events import with_wide_tachycardia


@dataclass(frozen=True)
class Strip:
    days_ago: float
    rhythm: str
    heart_rate_bpm: float | None
    symptoms: tuple[str, ...] = ()
    finding: Finding | None = None
    comment: str = ""
    # The start and end of a run of fast, wide beats.
    wide_run_s: tuple[float, float] | None = None


HISTORY = [
    Strip(13.2, "normal", 68, finding=Finding.NORMAL),
    Strip(10.9, "normal", 74, finding=Finding.NORMAL),
    Strip(8.1, "other", 72, ("skipped_beats",), Finding.VENTRICULAR_EXTRA_BEATS, "A few early beats. No AF."),
    Strip(6.3, "noisy", None, finding=Finding.UNREADABLE),
    Strip(4.0, "normal", 65, finding=Finding.NORMAL),
    Strip(2.2, "af", 104, ("palpitations", "tired")),
    Strip(0.9, "normal", 71),
]
# A letter for a name, a birth date, and their strips.
OTHERS = [
    ("B", date(1944, 3, 2), [Strip(0.08, "normal", 36, ("dizzy",))]),
    ("C", date(1957, 9, 14), [Strip(0.15, "af", 118, ("breathless",))]),
    ("D", date(1979, 6, 21), [Strip(1.3, "other", 78), Strip(0.03, "normal", 64)]),
    ("E", date(1951, 11, 8), [Strip(0.01, "normal", 76, ("palpitations", "dizzy"), wide_run_s=(9, 22))]),
]
ATRIAL_BEATS = "normal, with premature atrial beats"
# Rhythm, minutes and heart rate of each stretch of the long recording. As in life, early beats come before
# one episode and not the other, and once lead to nothing: the onset curve should not look better than it is.
LONG_RECORDING = [
    ("normal", 9, 66),
    (ATRIAL_BEATS, 3, 68),
    ("af", 4, 108),
    ("normal", 7, 70),
    (ATRIAL_BEATS, 1.5, 70),
    ("normal", 6, 68),
    ("af", 1.5, 116),
    ("normal", 2, 68),
]
LONG_RECORDING_DAYS_AGO = 3.1


def fill(patient: User, doctor: User, device_name: str) -> None:
    _enrol(patient, doctor, date(1955, 1, 20))
    RiskFactors.objects.get_or_create(
        patient=patient, defaults={"hypertension": True, "doctor_name": str(doctor)}
    )
    strips = [(patient, strip) for strip in HISTORY]
    if not User.objects.filter(is_demo=True, username__startswith="simulated-").exists():
        for letter, birth_date, theirs in OTHERS:
            other = _enrol(_new_patient(letter), doctor, birth_date)
            strips += [(other, strip) for strip in theirs]
    for seed, (owner, strip) in enumerate(strips):
        ecg = simulate(strip.rhythm, heart_rate_bpm=strip.heart_rate_bpm, seed=seed)
        if strip.wide_run_s:
            ecg = with_wide_tachycardia(ecg, *strip.wide_run_s)
        recording = _add(owner, ecg, strip.days_ago, device_name, strip.symptoms)
        if strip.finding:
            signing.sign(doctor, recording.id, strip.finding, strip.comment)
    # The site need not wait for it.
    in_background(lambda: _add(patient, _with_episodes(), LONG_RECORDING_DAYS_AGO, device_name))


def _new_patient(letter: str) -> User:
    """Nobody can log in as them."""
    name = f"simulated-{letter.lower()}"
    if User.objects.filter(username=name).exists():
        name += f"-{secrets.token_hex(2)}"
    return User.objects.create_user(name, full_name=f"Simulated Patient {letter}", is_demo=True)


def _enrol(patient: User, doctor: User, birth_date: date) -> User:
    CareLink.objects.get_or_create(patient=patient, doctor=doctor)
    patient.birth_date, patient.record_number = birth_date, f"DEMO-{patient.pk:03}"
    patient.save(update_fields=["birth_date", "record_number"])
    return patient


def _add(
    patient: User, ecg: Ecg, days_ago: float, device_name: str, symptoms: tuple[str, ...] = ()
) -> Recording:
    started_at = timezone.now() - timedelta(days=days_ago)
    recording = Recording(
        patient=patient,
        source=Source.PULL,
        device_name=device_name,
        simulated=True,
        started_at=started_at,
        arrived_at=started_at,
        symptoms=list(symptoms),
    )
    lifecycle.store_whole(recording, ecg)
    runner.analyse(recording.id)
    Case.objects.filter(recording=recording).update(waiting_since=started_at)
    return recording


def _with_episodes() -> Ecg:
    """Joined at beats, so that no join looks like a pause or an early beat."""
    stretches = []
    for rhythm, minutes, heart_rate_bpm in LONG_RECORDING:
        simulated = "normal" if rhythm == ATRIAL_BEATS else rhythm
        ecg = simulate(simulated, duration_s=60 * minutes, heart_rate_bpm=heart_rate_bpm, seed=5)
        ecg = _with_atrial_beats(ecg) if rhythm == ATRIAL_BEATS else ecg
        first, last = (round(beat_s * ecg.rate_hz) for beat_s in find_beats(ecg)[[1, -2]])
        stretches.append(ecg.samples_mv[first:last])
    return Ecg(np.concatenate(stretches), ecg.rate_hz)


def _with_atrial_beats(ecg: Ecg) -> Ecg:
    """Every ninth beat loses the rest before its P wave, so it comes early with its usual shape."""
    rest = np.arange(round(-0.47 * ecg.rate_hz), round(-0.23 * ecg.rate_hz))
    early = np.rint(find_beats(ecg)[8::9] * ecg.rate_hz).astype(np.int64)
    return Ecg(np.delete(ecg.samples_mv, np.add.outer(early, rest)), ecg.rate_hz)
