"""One `afweb serve` on SQLite."""

import json
import socket
from contextlib import ExitStack, closing
from uuid import uuid4

from tests.system.faults import common_faults
from tests.system.faults.clinics import MAX_STREAMS
from tests.system.faults.processes import PATIENCE_S, have_ended, until
from tests.system.faults.sensors import RATE_HZ, ask, start, strip_lengths, values_uv


def test_past_its_limit_it_refuses_new_streams_and_keeps_the_running_ones(embedded):
    ids = [str(uuid4()) for _ in range(MAX_STREAMS)]
    with ExitStack() as stack:
        running = [stack.enter_context(embedded.device_socket()) for _ in ids]
        assert [start(*each)["type"] for each in zip(running, ids, strict=True)] == ["ready"] * MAX_STREAMS

        latecomer = embedded.sensor()
        refusal = until(lambda: latecomer.errors)[0]
        assert (refusal["type"], refusal["retry"], refusal["retry_after_s"]) == ("error", True, 30)
        for each in running:
            assert ask(each, type="samples", at=0, values=[1, 2]) == {"type": "ack", "next": 2}
        # The server has not noticed yet that its old connection is dead.
        assert start(stack.enter_context(embedded.device_socket()), ids[0]) == {"type": "ready", "next": 2}
        assert latecomer.resumptions == []
    embedded.assert_finish_whole(latecomer)


def test_a_kill_in_mid_stream_mid_analysis_and_mid_upload_loses_nothing(embedded):
    long, long_hold, web = embedded.long_analysis_under_way()
    path, sample_counts, upload_hold, _ = common_faults.upload_under_way(embedded, web)
    with embedded.dialled_sensor(web) as dialled:
        sensor = embedded.sensor().goes_on()

        children = web.kill()
        assert len(children) >= 2
        until(lambda: have_ended(children))
        long_hold.release()
        upload_hold.release()
        embedded.start()

        embedded.assert_finish_whole(sensor.goes_on(), dialled, long)
    embedded.assert_upload_whole(path, sample_counts)
    assert len(sensor.resumptions) == len(dialled.resumptions) == 2


def test_a_full_disk_acknowledges_nothing_and_needs_no_restart(embedded):
    long, long_hold, web = embedded.long_analysis_under_way()
    path, sample_counts, upload_hold, _ = common_faults.upload_under_way(embedded, web)
    sensor, refused_count = embedded.sensor().goes_on(), next(strip_lengths)

    with web.full_disk():
        long_hold.release()
        upload_hold.release()
        until(lambda: sensor.errors)
        acknowledged = sensor.acknowledged
        until(lambda: web.log.count("Background work is waiting for the database") >= 2)
        # The first is small enough to arrive in memory.
        for refusal in map(embedded.upload_by_api, [10 * RATE_HZ, refused_count]):
            assert (refusal.status, refusal.headers["Retry-After"]) == (503, "10")
        until(lambda: len(sensor.errors) >= 3)
        assert sensor.acknowledged == acknowledged

    embedded.assert_whole(embedded.upload_by_api(refused_count).json()["id"], refused_count)
    embedded.assert_finish_whole(sensor.goes_on(), long)
    embedded.assert_upload_whole(path, sample_counts)


def test_a_viewer_that_never_reads_is_dropped_and_harms_nobody(embedded):
    recording_id, rate_hz, bystander = str(uuid4()), 2000, embedded.sensor().goes_on()
    path = f"/ws/recordings/{recording_id}/"
    with embedded.device_socket() as device:
        start(device, recording_id, rate_hz)
        with closing(deaf_viewer(embedded.visitor(), path)) as deaf, embedded.page_socket(path) as viewer:
            at = sent_bytes = 0
            while embedded.web.has_client(deaf.getsockname()[1]):
                # The system's own buffers take a few megabytes.
                assert sent_bytes < 16 * 2**20
                # A gap costs nothing to send or store, but fills a trace.
                at += 15 * rate_hz
                assert ask(device, type="samples", at=at, values=[7]) == {"type": "ack", "next": at + 1}
                while (message := json.loads(text := viewer.recv(PATIENCE_S)))["type"] != "trace":
                    pass
                assert message["samples_uv"][-1] == 7
                sent_bytes += len(text)
            assert viewer.ping().wait(PATIENCE_S)
        assert sent_bytes > 0
    embedded.assert_finish_whole(bystander.goes_on())
    assert len(bystander.resumptions) == 1


def deaf_viewer(visitor, path):
    """A websocket library would read in the background."""
    deaf = socket.socket()
    deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    deaf.connect(("127.0.0.1", visitor.port))
    deaf.sendall(
        f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1:{visitor.port}\r\nOrigin: {visitor.origin}\r\n"
        f"Cookie: {visitor.cookie_header}\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        f"Sec-WebSocket-Key: {'A' * 22}==\r\nSec-WebSocket-Version: 13\r\n\r\n".encode()
    )
    assert deaf.recv(12) == b"HTTP/1.1 101"
    return deaf


def test_a_strip_that_always_crashes_the_analysis_fails_alone(embedded):
    assert "status -6" in common_faults.crash_every_analysis_of(embedded, strip_lengths).log


def test_a_graceful_stop_answers_what_is_under_way_and_gives_back_a_long_analysis(embedded):
    long, hold, web = embedded.long_analysis_under_way()

    recording_id, acknowledged = common_faults.stop_in_mid_work(embedded, web)
    assert (embedded.attempts_on(long.id), embedded.analysis_count(long.id)) == (0, 0)
    hold.release()
    embedded.start()

    assert embedded.stored_uv(recording_id) == values_uv(acknowledged)
    embedded.assert_finish_whole(long)
    assert long.errors
