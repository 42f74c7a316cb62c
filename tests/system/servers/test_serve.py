import json
import socket
import sqlite3
import stat
from contextlib import closing
from http.client import HTTPConnection

import pytest

from tests.support.servers import afweb, serving

POST = (
    "POST /upload/ HTTP/1.1\r\nHost: localhost\r\nContent-Type: multipart/form-data; boundary=x\r\n{}\r\n\r\n"
)


@pytest.fixture(scope="module")
def demo_site(tmp_path_factory):
    """A first start, on a data folder that the server makes itself."""
    with serving(tmp_path_factory.mktemp("demo"), "--demo") as site:
        yield site


def health(site):
    connection = HTTPConnection("127.0.0.1", site.port, timeout=30)
    connection.request("GET", "/healthz")
    return json.load(connection.getresponse())


def test_an_oversized_upload_is_refused_before_its_body_is_sent(demo_site):
    with socket.create_connection(("127.0.0.1", demo_site.port), timeout=30) as upload:
        upload.sendall(POST.format("Content-Length: 300000000").encode())
        answer = upload.recv(4096).decode()
        assert health(demo_site) == {"status": "ok"}
    assert answer.startswith("HTTP/1.1 413")
    assert "8 MB" in answer


def test_an_upload_of_unstated_length_is_refused_at_the_limit(demo_site):
    megabyte = b"100000\r\n" + bytes(2**20) + b"\r\n"
    with socket.create_connection(("127.0.0.1", demo_site.port), timeout=30) as upload:
        upload.sendall(POST.format("Transfer-Encoding: chunked").encode())
        for _ in range(9):
            upload.sendall(megabyte)
        assert upload.recv(4096).startswith(b"HTTP/1.1 413")


def test_the_data_folder_is_private(demo_site):
    for path in (
        demo_site.data_dir,
        *(demo_site.data_dir / name for name in ("secret_key", "afweb.sqlite3")),
    ):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0


def test_the_demo_gives_each_role_its_own_password(demo_site):
    assert len({demo_site.demo_login(role)[1] for role in ("patient", "doctor", "admin")}) == 3


@pytest.mark.parametrize(
    ("flags", "env", "cause"),
    [
        (["--demo", "--host", "0.0.0.0"], {}, "loopback only"),
        ([], {"AFWEB_SENSOR_NETWORKS": "ward"}, "AFWEB_SENSOR_NETWORKS"),
    ],
)
def test_a_bad_start_is_one_line(tmp_path, flags, env, cause):
    outcome = afweb("serve", "--port", 0, "--data-dir", tmp_path, *flags, env=env)
    assert outcome.returncode == 1
    assert cause in outcome.stderr
    assert outcome.stderr.count("\n") == 1


def test_a_port_in_use_is_one_line(demo_site):
    outcome = afweb("serve", "--port", demo_site.port, "--data-dir", demo_site.data_dir)
    assert "--port" in outcome.stderr
    assert (outcome.returncode, outcome.stderr.count("\n")) == (1, 1)


def test_adding_a_user_twice_is_refused(demo_site):
    command = ["user", "add", "second-doctor", "--role", "doctor", "--password-stdin"]
    first, second = (afweb(*command, "--data-dir", demo_site.data_dir, stdin="pass word\n") for _ in range(2))
    assert (first.returncode, second.returncode) == (0, 1)
    assert "already exists" in second.stderr


def test_the_reanalyze_command_works_beside_a_running_site(demo_site):
    with closing(sqlite3.connect(demo_site.data_dir / "afweb.sqlite3", timeout=20)) as database, database:
        database.execute("UPDATE recordings_analysis SET model_version = 'earlier' WHERE id <= 2")
    runs = [afweb("reanalyze", "--data-dir", demo_site.data_dir, *flags) for flags in (["--dry-run"], [], [])]
    assert [run.stdout.splitlines()[0].split()[-1] for run in runs] == ["2", "2", "0"]
    assert "The same verdict: 2" in runs[1].stdout
