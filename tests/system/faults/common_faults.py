"""Faults that an installation of either size must meet in the same way."""

from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
from websockets.exceptions import ConnectionClosed

from tests.system.faults.processes import PATIENCE_S, have_ended, until
from tests.system.faults.sensors import hear, say, start, strip_lengths, values_uv


def upload_under_way(clinic, web):
    """A zip of three strips, of which the first is in and the last is not.

    Its path, lengths and hold, and the process that reads it: another's sweep may claim it before `web` does.
    """
    sample_counts = [next(strip_lengths) for _ in range(3)]
    hold = clinic.hold(sample_counts[1])
    path = clinic.upload_by_page(sample_counts, web)
    reader = clinic.with_pid(hold.reached())
    assert reader in clinic.webs
    status = clinic.visitor().get(path).json()
    assert (status["stage"], len(status["outcomes"])) == ("reading", 1)
    return path, sample_counts, hold, reader


def crash_every_analysis_of(clinic, lengths):
    bystander = clinic.sensor().goes_on()
    clinic.make_analyses_abort_on(sample_count := next(lengths))
    poison = clinic.sensor(sample_count=sample_count).stop()
    until(lambda: any(f"{poison.id} crashed" in process.log for process in clinic.processes))
    behind_it = clinic.sensor(sample_count=next(lengths)).stop()

    assert "a fault of its own" in poison.finish()["error"]
    failed = clinic.api(f"recordings/{poison.id}")
    assert (failed["state"], failed["analysis"], failed["failure"]) == (
        "failed",
        None,
        poison.outcome["error"],
    )
    assert clinic.stored_uv(poison.id) == values_uv(sample_count)
    clinic.assert_finish_whole(bystander.goes_on(), behind_it)
    assert len(bystander.resumptions) == 1
    return next(process for process in clinic.processes if f"{poison.id} crashed" in process.log)


def stop_in_mid_work(clinic, web):
    """Returns the id and the length of the recording that was cut off."""
    recording_id, hold = str(uuid4()), clinic.hold(sample_count := next(strip_lengths))
    with clinic.device_socket(web) as socket, ThreadPoolExecutor() as background:
        start(socket, recording_id)
        request = background.submit(clinic.upload_by_api, sample_count, web)
        hold.reached()
        with clinic.writes_stalled():
            for at in range(0, 1500, 75):
                say(socket, type="samples", at=at, values=values_uv(at + 75, at))
            assert socket.ping().wait(PATIENCE_S)  # so they have all arrived
            children = web.terminate()
            until(lambda: not web.is_listening())
        hold.release()
        acknowledged = 0
        while (reply := hear(socket))["type"] == "ack":
            acknowledged = reply["next"]
        with pytest.raises(ConnectionClosed):
            hear(socket)

    assert (acknowledged, reply["retry"]) == (1500, True)
    assert (request.result().status, request.result().json()["state"]) == (201, "done")
    assert web.exit_status() == 0
    until(lambda: have_ended(children))
    return recording_id, acknowledged
