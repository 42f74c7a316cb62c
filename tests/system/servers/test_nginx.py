"""deploy/nginx.conf itself, with only its addresses and files changed, before a real server."""

import asyncio
import json
import re
import ssl
import subprocess
import uuid
from dataclasses import dataclass

import pytest
from websockets.asyncio.client import connect
from websockets.exceptions import InvalidStatus

from detection.simulation import simulate
from tests.support import services
from tests.support.servers import ROOT, Site, afweb, eventually, running, serving
from tests.support.visitor import Visitor

MB = 2**20
AROUND = """daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
http { client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
       include afweb.conf; }"""
CERTIFICATE = (
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=afweb"
    " -addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem"
)


@dataclass
class Proxy:
    site: Site
    port: int
    plain_port: int
    tls: ssl.SSLContext

    def visitor(self, **options):
        return Visitor(self.port, tls=self.tls, **options)

    def socket(self, path, headers, **options):
        url = f"wss://127.0.0.1:{self.port}{path}"
        return connect(url, ssl=self.tls, additional_headers=headers, proxy=None, **options)


@pytest.fixture(scope="module")
def proxy(tmp_path_factory, migrated):
    nginx, openssl = services.program("nginx"), services.program("openssl")
    folder, port, plain_port = tmp_path_factory.mktemp("nginx"), services.free_port(), services.free_port()
    subprocess.run([openssl, *CERTIFICATE.split()], cwd=folder, check=True, capture_output=True)
    with serving(migrated(folder), env={"AFWEB_HTTPS_PROXY": "1", "AFWEB_METRICS_TOKEN": "secret"}) as site:
        text = re.sub(r"listen \[::\].*", "", (ROOT / "deploy" / "nginx.conf").read_text())
        for theirs, ours in {
            # Two web processes, of which one is down.
            "127.0.0.1:8000": f"127.0.0.1:{services.free_port()}; server 127.0.0.1:{site.port}",
            "listen 80;": f"listen 127.0.0.1:{plain_port};",
            "listen 443 ": f"listen 127.0.0.1:{port} ",
            "/etc/ssl/afweb": str(folder),
            "/var/log/nginx": str(folder),
        }.items():
            assert theirs in text
            text = text.replace(theirs, ours)
        (folder / "afweb.conf").write_text(text)
        (folder / "nginx.conf").write_text(AROUND)
        command = [nginx, "-e", "stderr", "-p", folder, "-c", "nginx.conf"]
        with running(command, folder / "nginx.log", until="using the"):
            proxy = Proxy(site, port, plain_port, ssl.create_default_context(cafile=folder / "fullchain.pem"))
            assert proxy.visitor().sign_up("owner").status == 302
            yield proxy


def test_logging_in_needs_our_own_page_and_gives_secure_cookies(proxy):
    assert proxy.visitor(headers={"Origin": "https://elsewhere.example"}).log_in("owner").status == 403
    patient = proxy.visitor()
    assert patient.log_in("owner").status == 302
    home = patient.get("/home/")
    assert (home.status, home.headers["Strict-Transport-Security"]) == (
        200,
        "max-age=31536000; includeSubDomains",
    )
    assert all(patient.cookies[name]["secure"] for name in ("sessionid", "csrftoken"))


def test_only_health_and_metrics_answer_on_plain_http_and_metrics_only_there(proxy):
    direct = Visitor(proxy.site.port)
    assert [direct.get(path, token="secret").status for path in ("/healthz", "/metrics", "/")] == [
        200,
        200,
        301,
    ]
    assert Visitor(proxy.plain_port).get("/").headers["Location"].startswith("https://")
    assert proxy.visitor().get("/metrics", token="secret").status == 404


async def next_of_type(socket, wanted):
    async with asyncio.timeout(60):
        while (message := json.loads(await socket.recv()))["type"] != wanted:
            pass
    return message


async def test_a_device_streams_while_a_browser_watches(proxy):
    patient, recording_id = proxy.visitor(), str(uuid.uuid4())
    patient.log_in("owner")
    bearer, cookie = f"Bearer {proxy.site.add_device('owner')}", {"Cookie": patient.cookie_header}
    start = {"type": "start", "recording": recording_id, "rate_hz": 300, "unit": "uV"}
    values = (simulate("af", seed=1).samples_mv * 1000).round().tolist()
    async with proxy.socket("/ws/device/", {"Authorization": bearer}) as device:
        await device.send(json.dumps(start))
        await next_of_type(device, "ready")
        async with proxy.socket(f"/ws/recordings/{recording_id}/", cookie, origin=patient.origin) as page:
            await device.send(json.dumps({"type": "samples", "at": 0, "values": values}))
            await next_of_type(page, "trace")
        await device.send(json.dumps({"type": "stop"}))
        assert (await next_of_type(device, "result"))["analysis"]["rhythm"] == "af"


def test_only_an_api_upload_can_be_large(proxy):
    token = afweb("token", "add", "owner", "--data-dir", proxy.site.data_dir).stdout.strip()
    counts = (simulate("normal", seed=2).samples_mv * 1000).round().astype("<i2")
    header = f"a 1 300 9000\na.dat 16+{9 * MB} 1000/mV 16 0 0 0 0 I\n".encode()
    added = proxy.visitor().upload(token, {"a.hea": header, "a.dat": bytes(9 * MB) + counts.tobytes()})
    assert (added.status, added.json()["analysis"]["rhythm"]) == (201, "normal")
    for path, megabytes in (("/upload/begin/", 9), ("/api/v1/recordings", 257)):
        refused = proxy.visitor().ask("POST", path, headers={"Content-Length": megabytes * MB}, token=token)
        assert (refused.status, "too large" in refused.json()["error"]) == (413, True)


async def test_limits_follow_the_real_address(proxy):
    async def call(address, claimed):
        visitor = proxy.visitor(address=address, headers={"X-Forwarded-For": claimed})
        return visitor.get("/api/v1/recordings", token="no").status

    async def dial(address, claimed):
        headers = {"Authorization": "Bearer no", "X-Forwarded-For": claimed}
        with pytest.raises(InvalidStatus) as refusal:
            await proxy.socket("/ws/device/", headers, local_addr=(address, 0))
        return refusal.value.response.status_code

    for ask, refused in ((call, 401), (dial, 403)):
        statuses = [await ask("127.0.0.2", f"192.0.2.{number}") for number in range(31)]
        assert statuses == [refused] * 30 + [429]
        assert await ask("127.0.0.3", "127.0.0.2") == refused


def test_its_logs_hold_no_secret(proxy):
    for visitor in (proxy.visitor(headers={"Referer": "/shared/hush/"}), Visitor(proxy.plain_port)):
        for path in ("/accounts/password/reset/key/hush-hush/", "/?next=hush", "/shared/hush/"):
            visitor.get(path)
        visitor.ask("POST", "/invitations/patient/hush/", headers={"Content-Length": 9 * MB})
    folder = proxy.site.log.parent
    eventually(lambda: (folder / "afweb.log").read_text().count("POST /invitations ") == 2)
    assert "hush" not in "".join(log.read_text() for log in folder.glob("*.log"))
