import json
from uuid import uuid4

import numpy as np

from detection.simulation import simulate
from tests.support.servers import afweb, ask, device_socket, serving, start


def test_an_oversized_message_gets_its_cause_and_the_stream_carries_on(demo_site, demo_token):
    with device_socket(demo_site, demo_token) as socket:
        start(socket, str(uuid4()))
        assert "too large" in ask(socket, type="samples", at=0, values=[1000] * 2_000_000)["error"]
        assert ask(socket, type="samples", at=0, values=[1, 2]) == {"type": "ack", "next": 2}


def test_an_hours_backlog_survives_a_kill_at_any_acknowledgement(tmp_path, migrated):
    values = np.rint(simulate("normal", duration_s=3600, seed=1).samples_mv * 1000).astype(int).tolist()
    recording_id = str(uuid4())

    def send(socket, first, last):
        for at in range(first, last, 75):
            socket.send(json.dumps({"type": "samples", "at": at, "values": values[at : at + 75]}))

    with serving(migrated(tmp_path)) as site:
        afweb(
            "user",
            "add",
            "wearer",
            "--role",
            "patient",
            "--password-stdin",
            "--data-dir",
            site.data_dir,
            stdin="pw",
        )
        token = site.add_device("wearer")
        with device_socket(site, token) as socket:
            start(socket, recording_id)
            send(socket, 0, 600_000)
            while (acknowledged := json.loads(socket.recv(60))["next"]) < 300_000:
                pass
            site.process.kill()
    with serving(tmp_path) as site, device_socket(site, token) as socket:
        resume_at = start(socket, recording_id)["next"]
        send(socket, resume_at, len(values))
        socket.send('{"type": "stop"}')
        while (reply := json.loads(socket.recv(120)))["type"] == "ack":
            pass
    assert resume_at >= acknowledged
    assert (reply["analysis"]["rhythm"], reply["analysis"]["duration_s"]) == ("normal", 3600)
    assert site.stored_uv(recording_id) == values


def test_device_add_prints_only_tokens(demo_site):
    def add(patient):
        return afweb(
            "device", "add", "Ward", "--patient", patient, "--count", 3, "--data-dir", demo_site.data_dir
        )

    tokens = add("demo-patient").stdout.splitlines()
    assert len(set(tokens)) == 3
    with device_socket(demo_site, tokens[2]) as socket:
        assert start(socket, str(uuid4())) == {"type": "ready", "next": 0}
    refused = add("demo-doctor")
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (1, "", 1)
