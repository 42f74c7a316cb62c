"""Run against a site's data folder: adds a patient, their doctor and recordings, and prints the addresses."""

import json
from datetime import UTC, datetime, timedelta

import django

MIDNIGHT = datetime(2025, 3, 3, tzinfo=UTC)


def main():
    from afweb.accounts.models import CareLink, Role
    from afweb.recordings.analysis import runner
    from afweb.recordings.models import Recording
    from afweb.recordings.storage import lifecycle
    from tests.support.long_ecgs import RATE_HZ, joined, metronome
    from tests.support.people import add_recording, make_user

    patient = make_user("measured")
    CareLink.objects.create(patient=patient, doctor=make_user("measurer", Role.DOCTOR))
    strips = {
        "uncalibrated": metronome(late_beat=3, gain_known=False),
        "even": metronome(),
        "late": metronome(late_beat=30),
    }
    made = {
        name: add_recording(patient, ecg, recorded_at=MIDNIGHT - timedelta(days=9 - i))
        for i, (name, ecg) in enumerate(strips.items())
    }
    # A day that is mostly gap analyses in moments. Its AF is at 06:01 and at 18:01, for a minute each.
    made["day"] = day = Recording.objects.create(
        patient=patient, source="push", rate_hz=RATE_HZ, started_at=MIDNIGHT
    )
    for hour in (6, 18):
        lifecycle.append(
            day.id, hour * 3600 * RATE_HZ, joined(("normal", 60), ("af", 60), ("normal", 60)).samples_mv
        )
    lifecycle.append(day.id, 86_340 * RATE_HZ, joined(("normal", 60)).samples_mv)
    lifecycle.close(day.id)
    runner.analyse(day.id)
    made["live"] = live = Recording.objects.create(patient=patient, source="push", rate_hz=RATE_HZ)
    lifecycle.append(live.id, 0, joined(("normal", 60), ("af", 60), ("normal", 60)).samples_mv)
    print(json.dumps({name: recording.get_absolute_url() for name, recording in made.items()}))


if __name__ == "__main__":
    django.setup()
    main()
