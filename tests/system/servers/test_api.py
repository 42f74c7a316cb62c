import json
import socket
from http.client import HTTPConnection

import pytest

from detection.simulation import simulate
from tests.support.servers import afweb

MB = 2**20
FORM = "multipart/form-data; boundary=edge"


@pytest.fixture(scope="module")
def secret(demo_site):
    added = afweb("token", "add", "Demo-Patient", "--data-dir", demo_site.data_dir)
    assert (added.returncode, added.stdout.count("\n")) == (0, 1)
    return added.stdout.strip()


def test_a_token_for_nobody_is_one_line(demo_site):
    refused = afweb("token", "add", "nobody", "--data-dir", demo_site.data_dir)
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (1, "", 1)


@pytest.mark.parametrize("is_chunked", [False, True])
def test_an_upload_can_be_larger_than_other_requests(demo_site, secret, is_chunked):
    counts = (simulate("af", seed=70 + is_chunked).samples_mv * 1000).round().astype("<i2")
    # The signal lies at the far end of its file, so every byte before it must have arrived in its place.
    files = {"a.hea": f"a 1 300 9000\na.dat 16+{9 * MB} 1000/mV 16 0 0 0 0 I\n".encode()}
    files["a.dat"] = bytes(9 * MB) + counts.tobytes()
    part = '--edge\r\nContent-Disposition: form-data; name="file"; filename="{}"\r\n\r\n'
    pieces = [part.format(name).encode() + content + b"\r\n" for name, content in files.items()] + [
        b"--edge--\r\n"
    ]
    headers = {"Authorization": f"Bearer {secret}", "Content-Type": FORM}
    connection = HTTPConnection("127.0.0.1", demo_site.port, timeout=60)
    connection.request("POST", "/api/v1/recordings", pieces if is_chunked else b"".join(pieces), headers)
    response = connection.getresponse()
    found = json.load(response)
    assert (response.status, found["analysis"]["rhythm"]) == (201, "af")
    connection.request("GET", f"/api/v1/recordings/{found['id']}/samples", headers=headers)
    assert json.load(connection.getresponse())["samples_mv"] == (counts / 1000).tolist()


@pytest.mark.parametrize(
    ("route", "authorization", "megabytes", "status", "cause"),
    [
        ("/api/v1/recordings", "Bearer {}", 257, 413, "256 MB"),
        ("/api/v1/recordings", "", 9, 401, "token"),
        ("/api/v1/recordings", "Bearer wrong", 200, 401, "token"),
        ("/upload/", "Bearer {}", 9, 413, "8 MB"),
    ],
)
def test_a_refusal_comes_before_the_body(demo_site, secret, route, authorization, megabytes, status, cause):
    head = f"POST {route} HTTP/1.1\r\nHost: localhost\r\nAuthorization: {authorization.format(secret)}\r\n"
    with socket.create_connection(("127.0.0.1", demo_site.port), timeout=30) as upload:
        upload.sendall(f"{head}Content-Type: {FORM}\r\nContent-Length: {megabytes * MB}\r\n\r\n".encode())
        head, body = upload.recv(4096).decode().split("\r\n\r\n")
    assert head.startswith(f"HTTP/1.1 {status}")
    assert cause in json.loads(body)["error"]
