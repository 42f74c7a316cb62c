"""A browser without the pages, for real servers: it keeps cookies, and follows no redirect."""

import json
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPMessage, HTTPSConnection
from http.cookies import SimpleCookie
from urllib.parse import urlencode

from tests.support.people import PASSWORD


@dataclass
class Reply:
    status: int
    headers: HTTPMessage
    text: str

    def json(self):
        return json.loads(self.text)


class Visitor:
    def __init__(self, port, *, address="127.0.0.1", tls=None, headers=None):
        self.port, self.address, self.tls, self.cookies = port, address, tls, SimpleCookie()
        self.origin = f"{'https' if tls else 'http'}://127.0.0.1:{port}"
        self.headers = headers or {}

    @property
    def cookie_header(self):
        return "; ".join(f"{name}={cookie.value}" for name, cookie in self.cookies.items())

    def ask(self, method, path, body=None, headers=None, token=None):
        sent = {"Cookie": self.cookie_header, "Origin": self.origin} | self.headers | (headers or {})
        if token:
            sent["Authorization"] = f"Bearer {token}"
        kind, options = (HTTPSConnection, {"context": self.tls}) if self.tls else (HTTPConnection, {})
        connection = kind("127.0.0.1", self.port, timeout=90, source_address=(self.address, 0), **options)
        connection.request(method, path, body, sent)
        with connection.getresponse() as response:
            for cookie in response.headers.get_all("Set-Cookie", []):
                self.cookies.load(cookie)
            reply = Reply(response.status, response.headers, response.read().decode(errors="replace"))
        connection.close()
        return reply

    def get(self, path, **options):
        return self.ask("GET", path, **options)

    def post(self, path, **fields):
        if "csrftoken" not in self.cookies:
            self.get("/accounts/login/")
        body = urlencode(fields | {"csrfmiddlewaretoken": self.cookies["csrftoken"].value})
        return self.ask("POST", path, body, {"Content-Type": "application/x-www-form-urlencoded"})

    def log_in(self, login, password=PASSWORD):
        return self.post("/accounts/login/", login=login, password=password)

    def sign_up(self, name, **fields):
        fields |= {"email": f"{name}@example.org", "password1": PASSWORD, "password2": PASSWORD}
        return self.post("/accounts/signup/", username=name, **fields)

    def upload(self, token, files):
        part = '--edge\r\nContent-Disposition: form-data; name="file"; filename="{}"\r\n\r\n'
        body = b"".join(part.format(name).encode() + content + b"\r\n" for name, content in files.items())
        form = {"Content-Type": "multipart/form-data; boundary=edge"}
        return self.ask("POST", "/api/v1/recordings", body + b"--edge--\r\n", form, token)
