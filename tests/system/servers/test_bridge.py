import json
import os
import pty
import re
import signal
import time
import tty
from itertools import cycle, islice

import numpy as np
import pytest

from detection.simulation import simulate
from tests.support.servers import AFWEB, afweb, eventually, running, serving
from tests.support.services import free_port

AF_UV = np.rint(simulate("af", seed=5).samples_mv * 1000).astype(int).tolist()


def test_standard_input_is_sent_with_lead_off_as_a_gap(demo_site, demo_token):
    values = [*AF_UV[:4000], *[None] * 30, *AF_UV[4030:]]
    text = "ecg\n" + "\n".join("!" if value is None else str(value) for value in values)
    flags = ["--server", demo_site.url, "--rate", 300, "--unit", "uV"]
    outcome = afweb("bridge", "-", *flags, stdin=text, env={"AFWEB_DEVICE_TOKEN": demo_token})
    recording_id, title = outcome.stdout.strip().split(": ")
    assert (outcome.returncode, title) == (0, "Possible atrial fibrillation")
    assert demo_site.stored_uv(recording_id) == values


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


def test_a_serial_port_is_timed_and_bridged_across_a_restart_of_the_server(tmp_path, with_demo_data):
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

    with serving(with_demo_data(tmp_path), port=free_port()) as site:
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
            recording_id = eventually(recording_under_way, longest_pause_s=0)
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
