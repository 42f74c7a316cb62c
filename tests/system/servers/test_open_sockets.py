"""A loss of access reaches the sockets that are already open on a real server."""

import html
import json
import re
import sqlite3
import uuid
from contextlib import closing
from datetime import UTC, datetime, timedelta
from http.cookiejar import CookieJar
from urllib.parse import urlencode, urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from afweb.accounts.sockets import RECHECK_EVERY_S
from tests.support.people import PASSWORD
from tests.support.servers import afweb


class Person:
    def __init__(self, site):
        self.site, self.jar = site, CookieJar()
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.jar))
        self.get("/accounts/login/")

    def get(self, path, body=None):
        with self.opener.open(urljoin(self.site.url, path), body) as response:
            return response.read().decode()

    def post(self, path, **fields):
        return self.get(path, urlencode(fields | {"csrfmiddlewaretoken": self.cookie("csrftoken")}).encode())

    def find(self, pattern, path):
        return html.unescape(re.search(pattern, self.get(path), re.DOTALL)[1])

    def cookie(self, name):
        return next(cookie.value for cookie in self.jar if cookie.name == name)

    def register(self, path="/accounts/signup/"):
        self.name = name = f"person-{uuid.uuid4().hex[:8]}"
        passwords = {"password1": PASSWORD, "password2": PASSWORD}
        self.post(path, username=name, full_name=name, email=f"{name}@example.org", **passwords)
        return self

    def invitation(self):
        return re.search(r'value="(http\S+)"', self.post("/invitations/new/", label="Somebody"))[1]

    def socket(self, path):
        headers = {"Cookie": f"sessionid={self.cookie('sessionid')}"}
        url = f"ws://127.0.0.1:{self.site.port}{path}"
        return connect(url, origin=self.site.url, additional_headers=headers, proxy=None)


@pytest.fixture(scope="module")
def admin(site):
    flags = ["--role", "admin", "--password-stdin", "--data-dir", site.data_dir]
    afweb("user", "add", "boss", *flags, stdin=PASSWORD)
    (admin := Person(site)).post("/accounts/login/", login="boss", password=PASSWORD)
    return admin


def new_doctor(admin):
    return Person(admin.site).register(admin.invitation())


def id_of(person, admin):
    return admin.find(r"/people/(\d+)/deactivate/", f"/people/?q={person.name}")


def send_a_second(sensor, at):
    sensor.send(json.dumps({"type": "samples", "at": at, "values": [0] * 300}))
    assert json.loads(sensor.recv(30)) == {"type": "ack", "next": at + 300}


def until_closed(socket, patience_s=30):
    heard = []
    with pytest.raises(ConnectionClosed):  # noqa: PT012
        for _ in range(50):
            heard.append(json.loads(socket.recv(patience_s)))
    return heard


@pytest.mark.parametrize("ending", ["patient", "doctor", "cover", "time", "deactivation"])
def test_a_doctor_who_is_watching_gets_nothing_more(admin, ending):
    patient, doctor = Person(admin.site).register(), new_doctor(admin)
    patient.post(doctor.invitation())
    watcher = doctor
    if ending in ("cover", "time"):
        watcher, today = new_doctor(admin), datetime.now(UTC).date()
        doctor.post("/care/", colleague=id_of(watcher, admin), first_day=today, last_day=today + timedelta(1))
    recording_id = str(uuid.uuid4())
    with patient.socket("/ws/page-sensor/?monitor=1") as sensor:
        sensor.send(json.dumps({"type": "start", "recording": recording_id, "rate_hz": 300, "unit": "uV"}))
        sensor.recv(30)
        send_a_second(sensor, at=0)
        with watcher.socket(f"/ws/recordings/{recording_id}/") as watching:
            assert json.loads(watching.recv(30))["type"] == "trace"
            match ending:
                case "patient":
                    patient.post(patient.find(r"(/sharing/\d+/stop/)", "/sharing/"))
                case "doctor":
                    doctor.post(doctor.find(r"(/care/links/\d+/end/)", "/care/"))
                case "cover":
                    doctor.post(doctor.find(r"(/care/cover/\d+/end/)", "/care/"))
                case "time":
                    with closing(sqlite3.connect(admin.site.data_dir / "afweb.sqlite3")) as data, data:
                        data.execute("UPDATE accounts_cover SET ends_at = datetime('now')")
                case "deactivation":
                    admin.post(f"/people/{id_of(doctor, admin)}/deactivate/")
            send_a_second(sensor, at=300)
            assert "trace" not in [message["type"] for message in until_closed(watching)]


def test_deleting_an_account_closes_even_idle_sockets_without_waiting_for_their_timer(admin):
    patient = Person(admin.site).register()
    token = admin.site.add_device(patient.name)
    url, bearer = f"ws://127.0.0.1:{admin.site.port}/ws/device/", {"Authorization": f"Bearer {token}"}
    with (
        connect(url, additional_headers=bearer, proxy=None) as device,
        patient.socket("/ws/page-sensor/") as sensor,
        patient.socket("/ws/dial/") as dial,
    ):
        assert "are deleted" in patient.post("/accounts/delete/", password=PASSWORD)
        for socket in (device, sensor, dial):
            until_closed(socket, patience_s=RECHECK_EVERY_S / 2)


def test_the_operator_resets_two_factor_login_and_so_logs_its_owner_out(admin):
    folder = ["--data-dir", admin.site.data_dir]
    person = Person(admin.site).register()
    assert "can log in with their password" in afweb("user", "reset-two-factor", person.name, *folder).stdout
    assert "<h1>Log in</h1>" in person.get("/accounts/")
