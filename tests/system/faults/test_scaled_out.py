"""Two web processes and two workers act as one site, whatever becomes of Redis and PostgreSQL."""

import time
from collections import deque
from uuid import uuid4

from playwright.sync_api import expect
from redis import Redis

from tests.support.people import PASSWORD
from tests.system.browser.steps import INK, log_in
from tests.system.faults import common_faults
from tests.system.faults.processes import PATIENCE_S, until
from tests.system.faults.sensors import RATE_HZ, ask, device_socket, hear, long_lengths, say, start, values_uv


def assert_told_at_once(viewer):
    """By its clock alone, a page's socket looks once a second at most."""
    deadline_s, traced_at_s = time.monotonic() + PATIENCE_S, deque(maxlen=5)
    while len(traced_at_s) < 5 or traced_at_s[-1] - traced_at_s[0] > 2:
        assert time.monotonic() < deadline_s
        if hear(viewer)["type"] == "trace":
            traced_at_s.append(time.monotonic())


def test_a_device_streams_to_one_process_and_resumes_on_the_one_that_is_watched(scaled, new_page):
    first, second = scaled.webs
    recording_id, hold = str(uuid4()), scaled.hold(sample_count := next(long_lengths))
    page = log_in(new_page(second), "wearer", PASSWORD)

    def send(socket, at, stop):
        assert ask(socket, type="samples", at=at, values=values_uv(stop, at)) == {"type": "ack", "next": stop}

    with scaled.device_socket(first) as old, scaled.device_socket(second) as new:
        start(old, recording_id)
        page.goto(f"/recordings/{recording_id}/")
        expect(page.locator("[data-clock]")).to_have_text("0:00")
        send(old, 0, 40 * RATE_HZ)
        expect(page.locator("[data-clock]")).to_have_text("0:40")
        until(lambda: page.locator("canvas.live-paper").evaluate(INK) > 500)

        assert start(new, recording_id) == {"type": "ready", "next": 40 * RATE_HZ}
        assert "newer connection" in hear(old)["error"]
        send(new, 40 * RATE_HZ, 50 * RATE_HZ)
        expect(page.locator("[data-clock]")).to_have_text("0:50")
        for at in range(50 * RATE_HZ, sample_count, 50_000):
            send(new, at, min(at + 50_000, sample_count))
        new.send('{"type": "stop"}')
        assert scaled.with_pid(hold.reached()) in scaled.workers
        expect(page.get_by_text("% analysed")).to_be_visible()
        hold.release()
        assert hear(new)["analysis"]["rhythm"] == "normal"

    expect(page.locator("[data-live]")).to_have_count(0)
    scaled.assert_whole(recording_id, sample_count)


def test_sockets_outlast_a_silence_longer_than_the_blocking_read_of_redis(scaled):
    first, second = scaled.webs
    with scaled.device_socket(first) as device:
        start(device, recording_id := str(uuid4()))
        with scaled.page_socket(f"/ws/recordings/{recording_id}/", web=second) as viewer:
            while hear(viewer)["now_s"] < 7:
                pass
            assert ask(device, type="samples", at=0, values=values_uv(2)) == {"type": "ack", "next": 2}
            while (message := hear(viewer))["type"] != "trace":
                pass
    assert message["samples_uv"] == values_uv(2)
    assert "Redis" not in first.log + second.log


def test_a_disabled_device_and_a_withdrawn_share_end_sockets_on_the_other_process(scaled):
    first, second = scaled.webs
    with device_socket(second, scaled.facts["spare_token"]) as device:
        start(device, recording_id := str(uuid4()))
        with scaled.page_socket(f"/ws/recordings/{recording_id}/", "doctor", second) as doctor:
            assert hear(doctor)["type"] == "status"
            assert scaled.visitor(web=first).post(f"/sharing/{scaled.facts['link']}/stop/").status == 302
            until(lambda: doctor.close_code)
        assert scaled.visitor("admin", first).post(f"/devices/{scaled.facts['spare']}/disable/").status == 302
        refusal = hear(device)
    assert refusal == {"type": "error", "error": "An admin has disabled or changed this device."}


def test_without_redis_streams_go_on_and_its_restart_loses_no_work(scaled):
    first, second = scaled.webs
    under_way = [scaled.long_analysis_under_way() for _ in scaled.workers]
    queued, sensor = scaled.long_recording(), scaled.sensor(first).goes_on()
    with Redis.from_url(scaled.redis.url()) as redis:
        until(lambda: redis.keys(f"*{queued.id}"))
    with scaled.page_socket(watched := f"/ws/recordings/{sensor.id}/", web=second) as viewer:
        assert_told_at_once(viewer)

        scaled.redis.crash()
        try:
            until(lambda: all("Redis does not answer" in web.log for web in scaled.webs))
            meanwhile = scaled.long_recording()
            under_way[0][1].release()
            scaled.assert_finish_whole(scaled.sensor(second), under_way[0][0])
            seen = sensor.goes_on().acknowledged
            while hear(viewer).get("at", 0) < seen:
                pass
            until(lambda: meanwhile.resumptions and scaled.state_of(meanwhile.id) == "pending")
        finally:
            scaled.redis.start()

        under_way[1][1].release()
    with scaled.page_socket(watched, web=second) as viewer:
        assert_told_at_once(viewer)
    scaled.assert_finish_whole(sensor, under_way[1][0], queued, meanwhile)
    assert len(sensor.resumptions) == 1
    # Both workers take work again.
    again = [scaled.long_analysis_under_way() for _ in scaled.workers]
    assert {worker for _, _, worker in again} == set(scaled.workers)


def test_a_crash_of_postgresql_loses_nothing(scaled):
    first, second = scaled.webs
    ends_meanwhile, hold, _ = scaled.long_analysis_under_way()
    path, sample_counts, upload_hold, _ = common_faults.upload_under_way(scaled, first)
    sensors = [scaled.sensor(web).goes_on() for web in scaled.webs]

    scaled.postgresql.crash()
    try:
        hold.release()
        upload_hold.release()
        until(lambda: all(sensor.errors for sensor in sensors))
        assert scaled.visitor(web=second).get("/healthz").status == 503
    finally:
        scaled.postgresql.start()

    scaled.assert_finish_whole(*(sensor.goes_on() for sensor in sensors), ends_meanwhile)
    scaled.assert_upload_whole(path, sample_counts)


def test_a_process_that_freezes_in_mid_write_holds_up_no_other_for_long(scaled):
    """As when its machine loses power: its sockets stay open, and so would its locks."""
    first, second = scaled.webs
    with scaled.device_socket(first) as old, scaled.device_socket(second) as new:
        start(old, recording_id := str(uuid4()))
        try:
            with scaled.writes_stalled():
                say(old, type="samples", at=0, values=values_uv(2))
                until(scaled.has_a_stalled_write)
                first.freeze()
            assert start(new, recording_id) == {"type": "ready", "next": 0}
            assert ask(new, type="samples", at=0, values=values_uv(3)) == {"type": "ack", "next": 3}
        finally:
            first.thaw()
        assert hear(old)["type"] == "error"
    assert scaled.stored_uv(recording_id) == values_uv(3)
