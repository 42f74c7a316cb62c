"""What a database cannot hold is refused, in every field of every route. PostgreSQL is the stricter one."""

from urllib.parse import quote

import pytest
from django.db import transaction
from django.http import QueryDict
from django.test import Client
from django.urls import get_resolver

from afweb.api import schemas
from afweb.api.models import Token
from afweb.uploads import staging
from tests.support.people import PASSWORD, browser_of
from tests.support.routes import path_of, routes_in
from tests.support.whole_life import fill_every_table

NUL, SURROGATE, HUGE = "a\0b", "a\ud800b", "9" * 30
# Of the dotted capital, the lower case is twice as long.
VALUES = [NUL, SURROGATE, HUGE, "x" * 5000, "İ" * 140, f"{'a' * 60}@{'b.' * 120}org"]
IN_PATHS = ["a%00b", HUGE]
# So that one bad field is the only thing wrong with a form.
GOOD = {
    "username": "newcomer",
    "login": "owner",
    "email": "newcomer@example.org",
    **dict.fromkeys(["password", "oldpassword", "password1", "password2"], PASSWORD),
    **dict.fromkeys(["full_name", "label", "name", "text"], "Words"),
    **dict.fromkeys(["days", "size_bytes", "modified_ms"], "1"),
    "finding": "af",
    "kind": "push",
    "action_add": "",
}
# The API looks only for those that were sent.
API_FIELDS = {
    "api/v1/recordings": schemas.Paging,
    "api/v1/recordings/<recording_id>/samples": schemas.Window,
    "api/v1/recordings/<recording_id>/report.pdf": schemas.Printing,
}


class Asker:
    def __init__(self, user):
        self.client = Client()
        self.session = user and browser_of(user).cookies["sessionid"].value
        self.headers = {"Authorization": f"Bearer {Token.objects.issue(user, 'test')}"} if user else {}

    def ask(self, method, path, fields):
        """UTF-8 cannot carry half of a surrogate pair, but a request may name another encoding."""
        charset = "utf-7" if SURROGATE in fields.values() else "utf-8"
        query, body = "", b""
        for name, value in fields.items():
            if method == "GET":
                query += f"{name}={quote(value.encode(charset))}&"
            else:
                body += f'--x\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n'.encode()
                body += value.encode(charset) + b"\r\n"
        self.client.cookies.clear()
        self.client.cookies["sessionid"] = self.session or ""
        kind = f"multipart/form-data; boundary=x; charset={charset}"
        with transaction.atomic():
            response = self.client.generic(
                method, f"{path}?{query}", body + b"--x--", kind, headers=self.headers
            )
            transaction.set_rollback(True)
        return response

    def is_let_in(self, method, path):
        response = self.ask(method, path, GOOD if method == "POST" else {})
        return response.status_code not in (401, 403, 404, 405) and "/login/" not in response.get(
            "Location", ""
        )


@pytest.fixture
def fields_read(monkeypatch):
    """The names that views look for, so that a field added later is tried too."""
    names = set()
    for method in ("__getitem__", "getlist"):

        def noting(self, name, *rest, original=getattr(QueryDict, method)):  # noqa: B008
            names.add(name)
            return original(self, name, *rest)

        monkeypatch.setattr(QueryDict, method, noting)
    return names


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_no_field_or_address_crashes_a_page(patient, doctor, admin, fields_read, settings):
    settings.ACCOUNT_REAUTHENTICATION_REQUIRED = False
    life = fill_every_table(patient, doctor, admin)
    askers = [Asker(user) for user in (None, patient, doctor, admin)]
    assert askers[0].ask("POST", "/accounts/signup/", GOOD).status_code == 302
    faults, tried = [], set()

    def attempt(asker, method, path, fields, what):
        try:
            status = asker.ask(method, path, fields).status_code
        except Exception as error:
            status = type(error).__name__
        if status not in range(500):
            faults.append(f"{method} {what}: {status}")

    for route, _ in routes_in(get_resolver().url_patterns):
        path = path_of(route, life)
        for method in ("GET", "POST"):
            staging.prepare(life.upload.id, ["ecg.csv"])
            in_query, good = set(fields_read) if method == "POST" else set(), GOOD if method == "POST" else {}
            fields_read.clear()
            if not (asker := next((each for each in askers if each.is_let_in(method, path)), None)):
                continue
            if method == "GET" and route in API_FIELDS:
                fields_read.update(API_FIELDS[route].model_fields)
            for name in sorted(fields_read - (in_query - set(GOOD))):
                tried.add(name)
                for value in VALUES:
                    attempt(asker, method, path, good | {name: value}, f"/{route} {name}={value[:5]!r}")
            for name in (part.split(">")[0] for part in route.split("<")[1:]):
                for value in IN_PATHS:
                    attempt(asker, method, path_of(route, life, **{name: value}), good, f"/{route} {value}")
    assert tried >= {"q", "login", "email", "comment", "note", "label", "patient", "offset"}
    assert not faults, "\n".join(faults)
