import asyncio
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from websockets.asyncio.server import serve

from devices.bridge.backlog import Backlog
from devices.bridge.clock import SampleClock
from devices.bridge.lines import LineReader
from devices.bridge.uplink import Uplink
from tests.support import boards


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
