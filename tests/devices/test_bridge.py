import asyncio
import json
import math
import os
import pty
import re
import signal
import time
import tty
from itertools import cycle, islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from websockets.asyncio.server import serve

from detection.simulation import simulate
from devices.bridge.backlog import Backlog
from devices.bridge.clock import SampleClock
from devices.bridge.lines import LineReader
from devices.bridge.uplink import Uplink
from tests.support import boards
from tests.support.servers import AFWEB, afweb, eventually, running, serving
from tests.support.services import free_port

AF_UV = np.rint(simulate("af", seed=5).samples_mv * 1000).astype(int).tolist()


def with_none(values):
    return [None if math.isnan(value) else value for value in values]


@given(st.lists(st.integers(0, len(boards.PRINTED))).map(sorted))
def test_lines_read_the_same_however_they_are_cut(cuts):
    reader = LineReader(is_port=True)
    pieces = [boards.PRINTED[first:last] for first, last in zip([0, *cuts], [*cuts, None], strict=True)]
    values = [value for piece in pieces for value in reader.feed(piece)] + reader.finish()
    assert with_none(values) == boards.PRINTED_VALUES


@pytest.mark.parametrize("timing", boards.TIMINGS)
def test_the_true_rate_is_measured_and_only_lost_time_is_a_gap(timing):
    arrivals, gap = boards.TIMINGS[timing]
    clock = SampleClock()
    values = [value for now_s, block in arrivals for value in clock.feed(block, now_s)] + clock.flush()
    boards.assert_well_timed(clock.rate_hz, with_none(values), gap)


async def test_what_outlived_its_recording_goes_into_a_new_one_with_its_own_time(monkeypatch):
    async def server(socket):
        starts.append(start := json.loads(await socket.recv()))
        outcome = {"type": "result", "id": start["recording"]}
        if len(starts) == 2:  # closed as abandoned, holding 600 samples
            await socket.send(json.dumps(outcome | {"next": 600, "abandoned": True}))
            return
        await socket.send('{"type": "news"}')
        await socket.send('{"type": "ready", "next": 0}')
        received.append(json.loads(await socket.recv())["values"])
        if len(starts) == 3:
            await socket.send(json.dumps(outcome | {"next": 300}))

    monkeypatch.setattr("devices.bridge.uplink.RETRY_AFTER_S", 0)
    starts, received, backlog = [], [], Backlog("uV")
    backlog.rate_hz = 300
    backlog.add(range(900))
    backlog.complete()
    async with serve(server, "127.0.0.1", 0) as listening, asyncio.timeout(30):
        url = f"ws://127.0.0.1:{listening.sockets[0].getsockname()[1]}"
        assert len([outcome async for outcome in Uplink(url, "token", backlog, print).outcomes()]) == 2
    assert starts[0] == starts[1]
    assert received[-1] == list(range(600, 900))
    assert starts[2]["started_at"] == backlog.time_of(600).isoformat() != starts[0]["started_at"]


@pytest.mark.parametrize(
    ("ending", "count", "rest"),
    [({}, 3600, range(600, 3600)), ({}, 900, None), ({"abandoned": True}, 900, range(600, 900))],
    ids=["stopped with a backlog", "stopped while live", "abandoned while connected"],
)
async def test_a_result_that_comes_unasked_costs_no_backlog(ending, count, rest):
    async def server(socket):
        outcome = {"type": "result", "id": json.loads(await socket.recv())["recording"]}
        await socket.send('{"type": "ready", "next": 0}')
        received.append(values := json.loads(await socket.recv())["values"])
        await socket.send(json.dumps(outcome | ({"next": len(values)} if received[1:] else ending)))

    received, backlog, ending = [], Backlog("uV"), ending | {"next": 600}
    backlog.rate_hz = 300
    backlog.add(range(count))
    async with serve(server, "127.0.0.1", 0) as listening, asyncio.timeout(30):
        url = f"ws://127.0.0.1:{listening.sockets[0].getsockname()[1]}"
        async for _ in Uplink(url, "token", backlog, print).outcomes():
            pass
    assert received[1:] == ([list(rest)] if rest else [])


def test_standard_input_is_sent_with_lead_off_as_a_gap(demo_site, demo_token):
    values = [*AF_UV[:4000], *[None] * 30, *AF_UV[4030:]]
    text = "ecg\n" + "\n".join("!" if value is None else str(value) for value in values)
    flags = ["--server", demo_site.url, "--rate", 300, "--unit", "uV"]
    outcome = afweb("bridge", "-", *flags, stdin=text, env={"AFWEB_DEVICE_TOKEN": demo_token})
    recording_id, title = outcome.stdout.strip().split(": ")
    assert (outcome.returncode, title) == (0, "Possible atrial fibrillation")
    assert demo_site.stored_uv(recording_id) == values


@pytest.mark.slow
def test_samples_that_are_refused_are_saved_and_can_be_sent_later(
    demo_site, demo_token, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    flags = ["--server", demo_site.url, "--json", "--token"]
    refused = afweb("bridge", "-", "--rate", 300, *flags, "wrong", stdin="\n".join(map(str, AF_UV)))
    assert refused.returncode == 1
    assert "refused the token" in refused.stderr
    advised = re.search(r"later: afweb (.*)", refused.stderr)[1].split()
    assert demo_site.stored_uv(json.loads(afweb(*advised, *flags, demo_token).stdout)["id"]) == AF_UV


@pytest.mark.slow
def test_a_serial_port_is_timed_and_bridged_across_a_restart_of_the_server(tmp_path):
    board, port = pty.openpty()
    tty.setraw(port)
    log, rate_hz, signal_uv, printed = tmp_path / "bridge.log", 300, cycle(AF_UV), []

    def print_samples(count):
        for _ in range(count // 6):
            time.sleep(max(began_s + len(printed) / rate_hz - time.monotonic(), 0))
            printed.extend(islice(signal_uv, 6))
            os.write(board, b"".join(b"%d\r\n" % value for value in printed[-6:]))

    def recording_under_way():
        print_samples(60)
        named = re.search(r"Sending recording (\S+)\.", log.read_text())
        return named and site.stored_uv(named[1]) and named[1]

    with serving(tmp_path, "--demo", port=free_port()) as site:
        command = [
            AFWEB,
            "bridge",
            os.ttyname(port),
            "--server",
            site.url,
            "--token",
            site.add_device("demo-patient"),
        ]
        with running(command, log, "Measuring") as bridge:
            os.write(board, b"\r\n")
            began_s = time.monotonic()
            print_samples(3000)
            # Each hiccup of a busy machine starts the measuring afresh.
            recording_id = eventually(recording_under_way)
            site.process.kill()
            print_samples(1800)
            with serving(tmp_path, port=site.port) as site:
                eventually(lambda: "Resumed" in log.read_text())
                bridge.send_signal(signal.SIGINT)
                assert bridge.wait(60) == 0
    os.close(board)
    os.close(port)

    assert float(re.search(r"Measured (\S+)", log.read_text())[1]) == pytest.approx(rate_hz, rel=0.02)
    assert [value for value in site.stored_uv(recording_id) if value is not None] == printed
