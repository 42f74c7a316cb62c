"""An installation of either size, as its patient uses it."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import psycopg
from websockets.sync.client import connect

from tests.support.servers import ROOT, python_path_with
from tests.support.services import free_port
from tests.support.uploads import zipped
from tests.support.visitor import Visitor
from tests.system.faults.processes import PATIENCE_S, Process, until
from tests.system.faults.sensors import RATE_HZ, Sensor, ask, device_socket, long_lengths, values_uv

MAX_STREAMS = 5


def table_of(sample_count):
    rows = (f"{at / RATE_HZ:.6f},{uv}" for at, uv in enumerate(values_uv(sample_count)))
    return "\n".join(["time (s),ecg (uV)", *rows]).encode()


class Hold:
    """Keeps the analysis of the recording of this length from ending."""

    def __init__(self, folder, sample_count):
        self._file = folder / f"{sample_count}.hold"
        self._file.touch()

    def holder_pids(self):
        return {int(mark.suffix[6:]) for mark in self._file.parent.glob(f"{self._file.stem}.held-*")}

    def reached(self):
        """The id of the process whose child is at it."""
        return until(self.holder_pids).pop()

    def release(self):
        self._file.unlink()


class Clinic:
    def __init__(self, folder, postgresql=None, redis=None):
        self.folder, self.postgresql, self.redis, self.sensor_port = folder, postgresql, redis, free_port()
        self._sensors, self._login = [], cache(self._log_in)
        env = os.environ | {
            "AFWEB_DATA_DIR": str(folder / "data"),
            "AFWEB_MAX_STREAMS": str(MAX_STREAMS),
            "AFWEB_SENSOR_PORT": str(self.sensor_port),
            "TMPDIR": str(folder),
            "PYTHONPATH": python_path_with(Path(__file__).with_name("saboteur")),
            "PYTHONFAULTHANDLER": "1",
            "SABOTAGE_DIR": str(folder),
        }
        if postgresql:
            self._database_url = postgresql.new_database()
            env |= {"AFWEB_DATABASE_URL": self._database_url, "AFWEB_REDIS_URL": redis.url()}
        command = [sys.executable, "-m", "tests.system.faults.clinic_data"]
        self.facts = json.loads(subprocess.check_output(command, env=env, cwd=ROOT))
        self.webs = [Process(["serve", "--port", "0"], env) for _ in range(2 if postgresql else 1)]
        self.workers = [Process(["worker", "--jobs", "1"], env) for _ in range(2 if postgresql else 0)]
        self.processes = self.webs + self.workers

    @property
    def web(self):
        return next(web for web in self.webs if web.is_running)

    def start(self):
        for process in self.processes:
            if not process.is_running:
                process.start()
        for process in self.processes:
            process.wait_until_ready()

    def switch_off_sensors_and_faults(self):
        for sensor in self._sensors:
            sensor.is_off.set()
        self.release_holds()

    def release_holds(self):
        for hold in self.folder.glob("*.hold"):
            hold.unlink()

    def close(self):
        for process in self.processes:
            if process.is_running:
                process.kill()

    def with_pid(self, pid):
        return next(process for process in self.processes if process.pid == pid)

    def hold(self, sample_count):
        return Hold(self.folder, sample_count)

    def make_analyses_abort_on(self, sample_count):
        (self.folder / f"{sample_count}.abort").touch()

    def device_socket(self, web=None):
        return device_socket(web or self.web, self.facts["device_token"])

    def sensor(self, web=None, sample_count=None):
        self._sensors.append(Sensor(sample_count).dial(web or self.web, self.facts["device_token"]))
        return self._sensors[-1]

    @contextmanager
    def dialled_sensor(self, web):
        with Sensor().listening(self.sensor_port) as sensor:
            with self.page_socket("/ws/dial/", web=web) as page:
                assert ask(page, address="127.0.0.1", monitor=True)["type"] == "started"
            yield sensor.goes_on()

    def long_recording(self, web=None):
        return self.sensor(web, next(long_lengths)).stop()

    def long_analysis_under_way(self, web=None):
        """Its sensor, its hold, and the process that is analysing it."""
        hold = self.hold(sample_count := next(long_lengths))
        return self.sensor(web, sample_count).stop(), hold, self.with_pid(hold.reached())

    def visitor(self, name="wearer", web=None):
        visitor = Visitor((web or self.web).port)
        visitor.cookies = self._login(name)
        return visitor

    def page_socket(self, path, name="wearer", web=None):
        visitor = self.visitor(name, web)
        return connect(
            f"ws://127.0.0.1:{visitor.port}{path}",
            origin=visitor.origin,
            additional_headers={"Cookie": visitor.cookie_header},
            proxy=None,
            open_timeout=PATIENCE_S,
            ping_interval=None,
            max_queue=None,
        )

    def api(self, path):
        reply = Visitor(self.web.port).get(f"/api/v1/{path}", token=self.facts["api_token"])
        assert reply.status == 200, reply.text
        return reply.json()

    def upload_by_api(self, sample_count, web=None):
        files = {"ecg.zip": zipped({"ecg.csv": table_of(sample_count)})}
        return Visitor((web or self.web).port).upload(self.facts["api_token"], files)

    def upload_by_page(self, sample_counts, web=None):
        """A zip of strips, as far as its being accepted. Returns the path of its status."""
        content = zipped({f"{count}.csv": table_of(count) for count in sample_counts})
        visitor = self.visitor(web=web)
        begun = visitor.post("/upload/begin/", name="ecgs.zip", size_bytes=len(content), modified_ms=0).json()
        path, proof = f"/upload/{begun['id']}/", {"X-CSRFToken": visitor.cookies["csrftoken"].value}
        assert visitor.ask("PUT", f"{path}0/0/", content, proof).status == 200
        assert visitor.post(f"{path}read/").status == 200
        return path

    def stored_uv(self, recording_id):
        samples_mv = self.api(f"recordings/{recording_id}/samples")["samples_mv"]
        return [None if mv is None else round(mv * 1000) for mv in samples_mv]

    def state_of(self, recording_id):
        return self.api(f"recordings/{recording_id}")["state"]

    def assert_whole(self, recording_id, sample_count):
        until(lambda: self.state_of(recording_id) in ("done", "failed"))
        assert self.api(f"recordings/{recording_id}")["analysis"]["rhythm"] == "normal"
        assert self.stored_uv(recording_id) == values_uv(sample_count)
        assert self.analysis_count(recording_id) == 1

    def assert_finish_whole(self, *sensors):
        for sensor in sensors:
            sensor.stop()
        for sensor in sensors:
            assert sensor.finish()["type"] == "result", sensor.outcome
            self.assert_whole(sensor.id, sensor.sample_count)

    def assert_upload_whole(self, path, sample_counts):
        until(lambda: self.visitor().get(path).json()["stage"] == "done")
        outcomes = self.visitor().get(path).json()["outcomes"]
        assert [bool(outcome["url"]) for outcome in outcomes] == [True] * len(sample_counts), outcomes
        for outcome, sample_count in zip(outcomes, sample_counts, strict=True):
            self.assert_whole(outcome["url"].split("/")[2], sample_count)
            assert self._one(f"SELECT count(*) FROM recordings_recording WHERE {sample_count=}") == 1

    def analysis_count(self, recording_id):
        """No route shows any but the latest."""
        key = recording_id.replace("-", "")
        return self._one(f"SELECT count(*) FROM recordings_analysis WHERE recording_id = '{key}'")

    def attempts_on(self, recording_id):
        key = recording_id.replace("-", "")
        return self._one(f"SELECT attempts FROM recordings_recording WHERE id = '{key}'")

    @contextmanager
    def writes_stalled(self):
        with closing(self._database()) as database:
            database.execute("LOCK recordings_piece IN SHARE MODE" if self.postgresql else "BEGIN IMMEDIATE")
            yield

    def has_a_stalled_write(self):
        return self._one("SELECT count(*) FROM pg_locks WHERE NOT granted AND locktype = 'relation'")

    def _one(self, query):
        with closing(self._database()) as database:
            return database.execute(query).fetchone()[0]

    def _database(self):
        if self.postgresql:
            return psycopg.connect(self._database_url)
        return sqlite3.connect(self.folder / "data" / "afweb.sqlite3", timeout=PATIENCE_S)

    def _log_in(self, name):
        visitor = Visitor(self.web.port)
        assert visitor.log_in(name).status == 302
        return visitor.cookies
