"""A running site, used with the tokens and cookies that `clinic_data.py` noted."""

import json
from urllib.request import ProxyHandler, Request, build_opener

from websockets.sync.client import connect


def fetch(site, path, **headers):
    with build_opener(ProxyHandler({})).open(Request(site.url + path, headers=headers), timeout=120) as reply:
        assert "/login/" not in reply.url, path
        return reply.read()


def from_api(site, facts, path):
    return fetch(site, f"/api/v1/{path}", Authorization=f"Bearer {facts['api_token']}")


def samples_uv(site, facts, recording_id):
    samples_mv = json.loads(from_api(site, facts, f"recordings/{recording_id}/samples"))["samples_mv"]
    return [None if mv is None else round(mv * 1000) for mv in samples_mv]


def device_socket(site, facts):
    headers = {"Authorization": f"Bearer {facts['device_token']}"}
    return connect(f"ws://127.0.0.1:{site.port}/ws/device/", additional_headers=headers, proxy=None)


def ask(socket, **message):
    socket.send(json.dumps(message))
    return json.loads(socket.recv(120))


def start(socket, recording_id):
    return ask(socket, type="start", recording=recording_id, rate_hz=300, unit="uV")
