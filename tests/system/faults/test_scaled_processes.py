"""What becomes of a web process or a worker, the others make good."""

import pytest

from tests.system.faults import common_faults
from tests.system.faults.processes import fill_disk_of, have_ended, until
from tests.system.faults.sensors import long_lengths, start, strip_lengths


def test_a_long_recording_that_always_crashes_a_workers_analysis_fails_alone(scaled):
    assert common_faults.crash_every_analysis_of(scaled, long_lengths) in scaled.workers


def test_an_accepted_upload_waits_for_room_on_the_disk(scaled):
    path, sample_counts, hold, web = common_faults.upload_under_way(scaled, scaled.web)
    sensor = scaled.sensor(web).goes_on()

    with web.full_disk():
        hold.release()
        until(lambda: "waiting for room" in web.log or scaled.visitor().get(path).json()["stage"] == "done")
        assert scaled.upload_by_api(next(strip_lengths), web).status == 503
        scaled.assert_finish_whole(sensor.goes_on())

    scaled.assert_upload_whole(path, sample_counts)
    assert len(sensor.resumptions) == 1


@pytest.mark.parametrize("work", ["long_analysis", "stream"])
def test_work_goes_on_once_postgresql_has_room_again(scaled, work):
    """One at a time, since only the first to write hears why the database gave up."""
    if work == "stream":
        sensor = scaled.sensor().goes_on()
    else:
        sensor, _, _ = scaled.long_analysis_under_way()

    try:
        fill_disk_of(scaled.postgresql)
        until(lambda: scaled.postgresql.process.poll() is not None)
    finally:
        scaled.postgresql.crash()
        scaled.postgresql.start()
    scaled.release_holds()

    scaled.assert_finish_whole(sensor)


def test_the_others_take_over_from_a_killed_web_process_and_a_killed_worker(scaled):
    path, sample_counts, upload_hold, doomed = common_faults.upload_under_way(scaled, scaled.web)
    [survivor] = set(scaled.webs) - {doomed}
    long, long_hold, worker = scaled.long_analysis_under_way(survivor)
    with scaled.dialled_sensor(doomed) as dialled:
        pushing = scaled.sensor(doomed).goes_on()

        pushing.web = survivor
        children = doomed.kill() + worker.kill()
        assert len(children) >= 2
        until(lambda: have_ended(children))
        long_hold.release()
        upload_hold.release()

        scaled.assert_finish_whole(pushing.goes_on(), long, dialled)
    scaled.assert_upload_whole(path, sample_counts)
    assert len(pushing.resumptions) == len(dialled.resumptions) == 2


def test_a_graceful_stop_of_a_web_process_and_a_worker_hands_their_work_on(scaled):
    stopped, survivor = scaled.webs
    long, hold, worker = scaled.long_analysis_under_way(survivor)
    # So that nothing can claim it again before the count is read.
    other, other_hold, _ = scaled.long_analysis_under_way(survivor)

    children = worker.terminate()
    recording_id, acknowledged = common_faults.stop_in_mid_work(scaled, stopped)
    assert worker.exit_status() == 0
    until(lambda: have_ended(children))
    assert (scaled.attempts_on(long.id), scaled.analysis_count(long.id)) == (0, 0)
    hold.release()
    other_hold.release()

    with scaled.device_socket(survivor) as socket:
        assert start(socket, recording_id) == {"type": "ready", "next": acknowledged}
    scaled.assert_finish_whole(long, other)

    # Nor does a stop wait for Redis.
    _, _, worker = scaled.long_analysis_under_way()
    scaled.redis.crash()
    try:
        until(lambda: "Redis does not answer" in survivor.log)
        worker.terminate()
        survivor.terminate()
        assert (worker.exit_status(), survivor.exit_status()) == (0, 0)
    finally:
        scaled.redis.start()
