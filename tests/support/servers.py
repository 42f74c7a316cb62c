"""Real `afweb` processes on loopback."""

import email.policy
import json
import math
import os
import re
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from uuid import UUID

import psutil
from aiosmtpd.controller import Controller
from websockets.sync.client import connect

from afweb.recordings.storage import codec
from tests.support.services import free_port

ROOT = Path(__file__).resolve().parents[2]
AFWEB = Path(sys.executable).with_name("afweb")


def eventually(check, timeout_s=120, longest_pause_s=0.25):
    began_s = time.monotonic()
    while not (outcome := check()):
        waited_s = time.monotonic() - began_s
        assert waited_s < timeout_s, "it never happened"
        # Ever less often, since asking takes the processor from what is waited for.
        time.sleep(min(0.01 + waited_s / 10, longest_pause_s))
    return outcome


def python_path_with(folder):
    return os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))


def afweb(*arguments, stdin="", env=None):
    command = [AFWEB, *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, env=os.environ | (env or {}))


@contextmanager
def running(command, log, until, env=None, cwd=None):
    with log.open("w") as output:
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=output, env=os.environ | (env or {}), cwd=cwd
        )
    try:
        eventually(lambda: until in log.read_text() or process.poll() is not None, timeout_s=180)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.terminate()
        try:
            process.wait(60)  # longer than a server lets its work drain
        finally:
            process.kill()


@dataclass
class Site:
    process: subprocess.Popen
    log: Path
    data_dir: Path
    port: int
    sensor_port: int

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def lose_power(self):
        """Its children end with it. One that it was just starting would else log a traceback."""
        self.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED)
        for child in psutil.Process(self.process.pid).children():
            child.kill()
        self.process.kill()

    def add_device(self, patient):
        return afweb(
            "device", "add", "Patch", "--patient", patient, "--data-dir", self.data_dir
        ).stdout.strip()

    def fill_with(self, module):
        """Runs a program against the site's data folder, and returns the JSON that it prints."""
        env = {
            "AFWEB_DATA_DIR": str(self.data_dir),
            "DJANGO_SETTINGS_MODULE": "afweb.settings",
            "TMPDIR": str(self.data_dir.parent),
        }
        command = [sys.executable, "-m", module]
        return json.loads(subprocess.check_output(command, env=os.environ | env, cwd=ROOT))

    def stored_uv(self, recording_id):
        """Straight from the server's database, as whole microvolts with None in gaps."""
        with closing(sqlite3.connect(self.data_dir / "afweb.sqlite3")) as database:
            query = "SELECT number, data FROM recordings_chunk WHERE recording_id = ? ORDER BY number"
            samples_mv = []
            for number, data in database.execute(query, [UUID(recording_id).hex]):
                samples_mv += [math.nan] * (number * 4096 - len(samples_mv)) + codec.decode(data).tolist()
            query = "SELECT at, data FROM recordings_piece WHERE recording_id = ? ORDER BY at"
            for at, data in database.execute(query, [UUID(recording_id).hex]):
                samples_mv += [math.nan] * (at - len(samples_mv)) + codec.decode(data).tolist()
        return [None if math.isnan(mv) else round(mv * 1000) for mv in samples_mv]

    def demo_login(self, role):
        return re.search(rf"^{role} +(\S+) +(\S+)$", self.log.read_text(), re.MULTILINE).groups()


@contextmanager
def serving(folder, *flags, executable=AFWEB, port=0, sensor_port=None, env=None):
    log, data_dir, sensor_port = folder / "server.log", folder / "data", sensor_port or free_port()
    command = [executable, "serve", "--port", port, "--data-dir", data_dir, *flags]
    env = {"AFWEB_SENSOR_PORT": str(sensor_port), "TMPDIR": str(folder)} | (env or {})
    with running(command, log, "Ctrl+C", env, cwd=folder) as process:
        port = int(re.search(r"http://127.0.0.1:(\d+)/", log.read_text())[1])
        yield Site(process, log, data_dir, port, sensor_port)
    assert "Traceback" not in log.read_text(), log.read_text()


class Mailbox:
    def __init__(self, port):
        self.url, self.received = f"smtp://127.0.0.1:{port}", []

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@contextmanager
def mail_server():
    mailbox = Mailbox(port := free_port())
    controller = Controller(mailbox, hostname="127.0.0.1", port=port, server_hostname="localhost")
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()


def device_socket(site, token):
    headers = {"Authorization": f"Bearer {token}"}
    return connect(
        f"ws://127.0.0.1:{site.port}/ws/device/", additional_headers=headers, proxy=None, max_queue=None
    )


def ask(socket, **message):
    socket.send(json.dumps(message))
    return json.loads(socket.recv(60))


def start(socket, recording_id):
    return ask(socket, type="start", recording=recording_id, rate_hz=300, unit="uV")
