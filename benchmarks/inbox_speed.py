"""Times a doctor's pages with 200 patients and 100,000 recordings, in a throwaway database.

python benchmarks/inbox_speed.py [--recordings N]
"""

import argparse
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any

from afweb.cli import data_folder

PATIENTS = 200
BATCH = 5000
REPEATS = 3
A_MORNING = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=100_000)
    count = parser.parse_args().recordings
    with tempfile.TemporaryDirectory() as folder:
        data_folder.open_and_migrate(folder)
        doctor = fill(count)
        report(f"{count:,} recordings, all waiting", doctor)
        sign_all_but(A_MORNING, doctor)
        report(f"{count:,} recordings, {A_MORNING} waiting", doctor)


def fill(count: int) -> Any:
    """Rows as large as real ones, without samples, which these pages never read."""
    from django.db import transaction
    from django.utils import timezone

    import detection
    from afweb.accounts.models import CareLink, Role, User
    from afweb.recordings.models import Analysis, Recording, State
    from afweb.review import triage
    from detection.simulation import simulate
    from detection.simulation.events import with_wide_tachycardia

    doctor = User.objects.create_user("doctor", role=Role.DOCTOR)
    patients = User.objects.bulk_create(User(username=f"patient-{number}") for number in range(PATIENTS))
    CareLink.objects.bulk_create(CareLink(patient=patient, doctor=doctor) for patient in patients)
    ecgs = [simulate(rhythm, seed=1) for rhythm in ("normal", "af", "other")]
    results = [detection.analyze(ecg) for ecg in (*ecgs, with_wide_tachycardia(ecgs[0], 9, 22))]
    fields = [
        {
            "rhythm": r.rhythm,
            "urgency": r.urgency,
            "heart_rate_bpm": r.heart_rate_bpm,
            "findings": r.as_json(),
            "strip_beats_s": r.strip_beats_s,
        }
        for r in results
    ]
    draw, now = random.Random(0), timezone.now()
    for start in range(0, count, BATCH):
        recordings, analyses = [], []
        for number in range(start + 1, min(start + BATCH, count) + 1):
            at = now - timedelta(minutes=5 * (count - number + 1))
            recording = Recording(
                patient=draw.choice(patients), rate_hz=300, state=State.DONE, started_at=at, active_at=at
            )
            recording.analysis = Analysis(number, recording.id, **draw.choices(fields, [800, 100, 100, 1])[0])
            recordings.append(recording)
            analyses.append(recording.analysis)
        with transaction.atomic():
            Recording.objects.bulk_create(recordings)
            Analysis.objects.bulk_create(analyses)
    triage.catch_up()
    return doctor


def sign_all_but(left: int, doctor: Any) -> None:
    from afweb.review.models import Case, Review

    cases = Case.objects.order_by("-waiting_since")
    rows = list(cases.values_list("pk", "recording__analysis", "waiting_since")[left:])
    Review.objects.bulk_create(
        Review(recording_id=pk, analysis_id=analysis, finding="normal", doctor=doctor)
        for pk, analysis, _ in rows
    )
    cases.filter(waiting_since__lte=rows[0][2]).delete()


def report(title: str, doctor: Any) -> None:
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from afweb.review.models import Case

    client = Client(headers={"Host": "localhost"})
    client.force_login(doctor)
    case = Case.objects.all()[0]
    pages = {
        "Inbox": "/inbox/",
        "Inbox, urgent": "/inbox/?show=urgent",
        "Inbox, possible AF": "/inbox/?show=af",
        "Inbox, last page": "/inbox/?page=1000000",
        "Inbox, by name": "/inbox/?patient=patient-17",
        "Next recording": f"/recordings/{case.pk}/next/",
        "One patient": f"/patients/{case.patient_id}/",
        "Patients": "/patients/",
        "Agreement": "/agreement/",
    }
    print(f"\n{title}\n{'':<22}{'Queries':>8}{'Median ms':>11}{'CPU ms':>8}")
    for name, path in pages.items():
        client.get(path)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code < 400
        query_count = len(queries)
        wall_ms, cpu_ms = (
            median_ms(partial(client.get, path), clock) for clock in (time.perf_counter, time.process_time)
        )
        print(f"{name:<22}{query_count:>8}{wall_ms:>11.0f}{cpu_ms:>8.0f}", flush=True)


def median_ms(work: Callable[[], object], clock: Callable[[], float]) -> float:
    times_s = []
    for _ in range(REPEATS):
        started_s = clock()
        work()
        times_s.append(clock() - started_s)
    return 1000 * statistics.median(times_s)


if __name__ == "__main__":
    main()
