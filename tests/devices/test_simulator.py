import json
import re
import sys

import numpy as np
import pytest
from websockets.asyncio.client import connect
from websockets.sync import client as sync_client

import detection
from detection.simulation import simulate
from devices.simulator import SimulatedSensor
from tests.support.servers import running


async def test_any_other_text_gets_the_whole_recording_at_300_hz():
    ecg = simulate("normal", rate_hz=512.4, heart_rate_bpm=72, seed=1)
    async with (
        await SimulatedSensor(lambda: ecg).listen("127.0.0.1", 0) as server,
        connect(f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}", proxy=None) as socket,
    ):
        await socket.send("hello")
        counts = np.array(json.loads(await socket.recv())["initData"])
    assert len(counts) == 9000
    assert np.ptp(counts) == pytest.approx(1000 * np.ptp(ecg.samples_mv), rel=0.05)
    assert detection.analyze(detection.Ecg(counts / 1000, 300)).heart_rate_bpm == pytest.approx(72, abs=2)


@pytest.mark.slow
def test_the_management_command_streams_a_file(tmp_path, pytestconfig):
    values_uv = np.rint(simulate("af", seed=1).samples_mv * 1000).astype(int).tolist()
    (tmp_path / "ecg.json").write_text(json.dumps({"initData": values_uv, "indicator": 1}))
    command = [sys.executable, pytestconfig.rootpath / "manage.py", "readSensorEcg", "--port", 0, "--fast"]
    log = tmp_path / "sensor.log"
    with (
        running([*command, "--file", tmp_path / "ecg.json"], log, "ws://"),
        sync_client.connect(re.search(r"ws://\S+", log.read_text())[0], proxy=None) as socket,
    ):
        socket.send("stream")
        start = json.loads(socket.recv())
        socket.send('{"type": "ready", "next": 0}')
        received = []
        while (message := json.loads(socket.recv()))["type"] == "samples":
            assert message["at"] == len(received)
            received += message["values"]
    assert (start["type"], start["rate_hz"], start["unit"], message["type"]) == ("start", 300, "uV", "stop")
    assert received == values_uv
