import uuid
from datetime import timedelta

import pytest
from asgiref.sync import async_to_sync
from django.utils import timezone

from afweb.recordings.analysis import recovery, runner
from afweb.recordings.models import Analysis, Recording
from afweb.recordings.storage import lifecycle, samples
from afweb.runtime import threads
from detection.simulation import simulate

pytestmark = pytest.mark.django_db(transaction=True)
NORMAL = simulate("normal", seed=1)


def sweep(running_for_min):
    async_to_sync(recovery.sweep)(timezone.now() - timedelta(minutes=running_for_min))
    threads.in_background(lambda: None).result()  # what it queued comes first
    return Recording.objects.first()


def leave_open(patient, silent_for_min):
    recording = Recording.objects.create(patient=patient, source="pull", rate_hz=300)
    lifecycle.append(recording.id, 0, NORMAL.samples_mv)
    Recording.objects.update(active_at=timezone.now() - timedelta(minutes=silent_for_min))


def test_an_analysis_that_a_crash_left_is_finished_at_start_up(patient):
    lifecycle.store_whole(Recording(patient=patient, source="upload"), NORMAL)
    assert sweep(running_for_min=0).analysis.rhythm == "normal"


def test_a_recording_that_keeps_crashing_the_server_is_given_up_but_kept(patient):
    lifecycle.store_whole(Recording(patient=patient, source="upload", attempts=runner.MAX_ATTEMPTS), NORMAL)
    recording = sweep(running_for_min=0)
    assert recording.state == "failed"
    assert len(samples.read(recording)) == 9000


@pytest.mark.parametrize(
    ("silent_for_min", "running_for_min", "state"),
    [(11, 60, "receiving"), (16, 60, "done"), (600, 11, "receiving")],
)
def test_a_stream_is_closed_only_after_its_sensor_had_time_to_return(
    patient, silent_for_min, running_for_min, state
):
    leave_open(patient, silent_for_min)
    assert sweep(running_for_min).state == state


@pytest.mark.parametrize(("quiet_for_min", "is_kept"), [(6, False), (1, True)])
def test_a_half_stored_recording_is_removed_only_if_no_process_is_storing_it(patient, quiet_for_min, is_kept):
    active_at = timezone.now() - timedelta(minutes=quiet_for_min)
    lifecycle.store_whole(
        Recording(patient=patient, source="upload", is_partial=True, active_at=active_at), NORMAL
    )
    assert (sweep(running_for_min=0) is not None) == is_kept
    assert not Analysis.objects.exists()


@pytest.mark.parametrize(("claimed_for_s", "state"), [(10, "pending"), (-1, "done")])
def test_another_process_keeps_an_analysis_until_its_claim_runs_out(patient, claimed_for_s, state):
    claim = {"claim": uuid.uuid4(), "claimed_until": timezone.now() + timedelta(seconds=claimed_for_s)}
    lifecycle.store_whole(Recording(patient=patient, source="upload", **claim), NORMAL)
    assert sweep(running_for_min=0).state == state


def test_a_process_that_has_lost_its_claim_stores_nothing(patient, monkeypatch):
    examine = runner.examine

    def overtaken(recording, on_progress):
        Recording.objects.update(claim=uuid.uuid4())
        return examine(recording)

    monkeypatch.setattr(runner, "examine", overtaken)
    lifecycle.store_whole(Recording(patient=patient, source="upload"), NORMAL)
    assert sweep(running_for_min=0).state == "pending"
    assert not Analysis.objects.exists()


def test_a_stream_that_resumes_while_the_sweep_is_busy_stays_open(patient, monkeypatch):
    def then_it_resumes(working_since):
        due = unfinished(working_since)
        Recording.objects.update(active_at=timezone.now())
        return due

    leave_open(patient, silent_for_min=16)
    unfinished = recovery._unfinished
    monkeypatch.setattr(recovery, "_unfinished", then_it_resumes)
    assert sweep(running_for_min=60).state == "receiving"
