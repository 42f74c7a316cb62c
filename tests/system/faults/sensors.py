"""Sensors that keep to the protocol, and so come back after every fault."""

import json
import time
from contextlib import contextmanager, suppress
from functools import cache
from itertools import count
from threading import Event, Thread
from uuid import uuid4

import numpy as np
from websockets.exceptions import ConnectionClosed, InvalidMessage
from websockets.sync.client import connect
from websockets.sync.server import serve

from detection.simulation import simulate
from tests.system.faults.processes import PATIENCE_S, until

RATE_HZ = 300
STEP_SAMPLES = 15
BACKLOG_STEP_SAMPLES = 50_000
# No two recordings are of one length, since that is what marks one for the saboteur.
strip_lengths = count(31 * RATE_HZ)
# Too long to be handed to a worker process whole.
long_lengths = count(900 * RATE_HZ)


@cache
def _ecg_uv():
    ecg = simulate("normal", duration_s=910, rate_hz=RATE_HZ, seed=1)
    return np.rint(ecg.samples_mv * 1000).astype(int).tolist()


def values_uv(stop, start=0):
    return _ecg_uv()[start:stop]


def device_socket(web, token):
    headers = {"Authorization": f"Bearer {token}"}
    url = f"ws://127.0.0.1:{web.port}/ws/device/"
    return connect(url, additional_headers=headers, proxy=None, open_timeout=PATIENCE_S, ping_interval=None)


def say(socket, **message):
    socket.send(json.dumps(message))


def hear(socket):
    return json.loads(socket.recv(PATIENCE_S))


def ask(socket, **message):
    say(socket, **message)
    return hear(socket)


def start(socket, recording_id, rate_hz=RATE_HZ):
    return ask(socket, type="start", recording=recording_id, rate_hz=rate_hz, unit="uV")


class RefusedError(Exception):
    pass


class Sensor:
    """Streams in real time until it is told to `stop`, and then sends whatever is left of its length."""

    def __init__(self, sample_count=None):
        self.id, self.sample_count = str(uuid4()), sample_count or next(strip_lengths)
        self.acknowledged, self.errors, self.outcome = 0, [], None
        # For each connection: how much had been acknowledged before, and how much the server then held.
        self.resumptions = []
        self.is_off, self._is_stopping = Event(), Event()

    def dial(self, web, token):
        """Set `web` to send it elsewhere when it next connects."""
        self.web = web
        Thread(target=self._keep_dialling, args=[token], daemon=True).start()
        return self

    @contextmanager
    def listening(self, port):
        with serve(self._answer, "127.0.0.1", port, ping_interval=None) as server:
            Thread(target=server.serve_forever, daemon=True).start()
            try:
                yield self
            finally:
                self.is_off.set()

    def goes_on(self):
        before = self.acknowledged
        until(lambda: self.acknowledged > before + STEP_SAMPLES)
        return self

    def stop(self):
        self._is_stopping.set()
        return self

    def finish(self):
        self.stop()
        until(lambda: self.outcome)
        assert all(held >= acknowledged for acknowledged, held in self.resumptions)
        return self.outcome

    def _keep_dialling(self, token):
        while not (self.outcome or self.is_off.wait(0.2)):
            if self.web.is_running and self.web.is_ready:
                with suppress(OSError, ConnectionClosed, InvalidMessage), device_socket(self.web, token) as s:
                    self._stream(s)

    def _answer(self, socket):
        with suppress(ConnectionClosed):
            socket.recv()
            self._stream(socket)

    def _stream(self, socket):
        with suppress(RefusedError):
            reply = self._heeded(start(socket, self.id))
            self.resumptions.append((self.acknowledged, reply["next"]))
            while not (self.outcome or self.is_off.is_set()):
                self.acknowledged = reply["next"]
                reply = self._heeded(ask(socket, **self._next_message()))

    def _next_message(self):
        at = self.acknowledged
        if self._is_stopping.is_set():
            if at >= self.sample_count:
                return {"type": "stop"}
            stop = min(at + BACKLOG_STEP_SAMPLES, self.sample_count)
        else:
            time.sleep(STEP_SAMPLES / RATE_HZ)
            stop = at + STEP_SAMPLES
            self.sample_count = max(self.sample_count, stop)
        return {"type": "samples", "at": at, "values": values_uv(stop, at)}

    def _heeded(self, reply):
        if reply.get("retry"):
            self.errors.append(reply)
            raise RefusedError
        if reply["type"] in ("result", "error"):
            self.outcome = reply
            raise RefusedError
        return reply
