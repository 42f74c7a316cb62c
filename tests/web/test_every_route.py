"""Who may use each route and socket. One that is not in the tables below fails the test."""

import asyncio
import re
import uuid
from dataclasses import dataclass

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import get_resolver

from afweb import asgi
from afweb.api.models import Token
from afweb.uploads import staging
from tests.support.people import browser_of
from tests.support.routes import path_of, routes_in
from tests.support.sockets import device_socket, is_refused, page_socket
from tests.support.whole_life import MARKUP, RECORD_NUMBER, fill_every_table

OWNER, DOCTOR, COVER = {"owner"}, {"their doctor"}, {"their doctor's cover"}
ADMIN, NOBODY, NONE = {"an admin"}, {"nobody"}, set()
CARERS = DOCTOR | COVER
CIRCLE = OWNER | CARERS
PATIENTS = OWNER | {"another patient"}
DOCTORS = CARERS | {"another doctor"}
USERS = PATIENTS | DOCTORS | ADMIN
ALL = USERS | NOBODY

# Each id in a route stands for something of the owner's, or of their doctor's.
ROUTES = {
    "": ALL,
    "healthz": ALL,
    "metrics": NONE,
    "assets/plotly-<version>.min.js": ALL,
    # Logging in
    "accounts/login/": ALL,
    "accounts/logout/": ALL,
    "accounts/signup/": ALL,
    "accounts/inactive/": ALL,
    "accounts/reauthenticate/": USERS,
    "accounts/reauthenticate/code/": NONE,  # switched off
    "accounts/reauthenticate/code/confirm/": NONE,
    "accounts/confirm-email/": ALL,
    "accounts/email/": USERS,
    "accounts/confirm-email/<key>/": ALL,
    "accounts/login/code/confirm/": USERS,
    "accounts/password/change/": USERS,
    "accounts/password/set/": USERS,
    "accounts/password/reset/": ALL,
    "accounts/password/reset/done/": ALL,
    "accounts/password/reset/key/<uidb36>-<key>/": ALL,
    "accounts/password/reset/key/done/": ALL,
    "accounts/two-factor/": USERS,
    "accounts/two-factor/authenticate/": USERS,
    "accounts/two-factor/reauthenticate/": USERS,
    "accounts/two-factor/totp/activate/": USERS,
    "accounts/two-factor/totp/deactivate/": OWNER,  # who alone has it on
    "accounts/two-factor/recovery-codes/": NONE,  # nobody has any
    "accounts/two-factor/recovery-codes/generate/": USERS,
    "accounts/two-factor/recovery-codes/download/": NONE,
    # One's own account
    "accounts/": USERS,
    "accounts/profile/": USERS,
    "accounts/download/": PATIENTS,
    "accounts/delete/": PATIENTS,
    "accounts/tokens/": USERS,
    "accounts/tokens/<token_id>/revoke/": OWNER,
    "notices/": PATIENTS | DOCTORS,
    # Sharing
    "sharing/": PATIENTS,
    "sharing/activity/": PATIENTS,
    "sharing/<link_id>/stop/": OWNER,
    "care/": DOCTORS,
    "care/cover/<cover_id>/end/": CARERS,
    "care/links/<link_id>/end/": DOCTOR,
    "invitations/new/": DOCTORS | ADMIN,
    "invitations/<invitation_id>/withdraw/": DOCTOR,
    # The secret in each of these is the permission.
    "invitations/patient/<token>/": ALL,
    "invitations/doctor/<token>/": ALL,
    "shared/<secret>/": ALL,
    "shared/<secret>/report.pdf": ALL,
    # Patients
    "home/": PATIENTS,
    "record/": PATIENTS,
    "recordings/": PATIENTS,
    "upload/": PATIENTS,
    "upload/begin/": PATIENTS | DOCTORS,
    "upload/<upload_id>/": OWNER,
    "upload/<upload_id>/<part>/<at>/": OWNER,
    "upload/<upload_id>/read/": OWNER,
    "upload/<upload_id>/preview/": OWNER,
    # A recording
    "recordings/<recording_id>/": CIRCLE,
    "recordings/<recording_id>/body/": CIRCLE,
    "recordings/<recording_id>/thumbnail.svg": CIRCLE,
    "recordings/<recording_id>/ecg/": CIRCLE,
    "recordings/<recording_id>/timeline/": CIRCLE,
    "recordings/<recording_id>/export/<kind>/": CIRCLE,
    "recordings/<recording_id>/report.pdf": CIRCLE,
    "recordings/<recording_id>/fhir.json": CIRCLE,
    "recordings/<recording_id>/notes/": OWNER,
    "recordings/<recording_id>/delete/": OWNER,
    "recordings/<recording_id>/links/": OWNER,
    "recordings/<recording_id>/links/<link_id>/withdraw/": OWNER,
    "recordings/<recording_id>/onset/": CARERS,
    "recordings/<recording_id>/decide/": CARERS,
    "recordings/<recording_id>/tuning/": CARERS,
    "recordings/<recording_id>/sign/": CARERS,
    "recordings/<recording_id>/addendum/": CARERS,
    "recordings/<recording_id>/next/": CARERS,
    "recordings/<recording_id>/withdraw/": DOCTOR,  # who uploaded it
    # Doctors
    "inbox/": DOCTORS,
    "inbox/keys/": DOCTORS,
    "agreement/": DOCTORS,
    "patients/": DOCTORS,
    "patients/<patient_id>/": CIRCLE,
    "patients/<patient_id>/risk/": CARERS,
    "patients/<patient_id>/upload/": CARERS,
    # Admins
    "devices/": ADMIN,
    "devices/new/": ADMIN,
    "devices/<device_id>/": ADMIN,
    "devices/<device_id>/enable/": ADMIN,
    "devices/<device_id>/disable/": ADMIN,
    "devices/<device_id>/test/": ADMIN,
    "devices/<device_id>/token/": ADMIN,
    "people/": ADMIN,
    "people/<user_id>/deactivate/": ADMIN,
    "people/<user_id>/reactivate/": ADMIN,
    "people/<user_id>/two-factor/reset/": ADMIN,
    "system/": ADMIN,
    "system/onset/": ADMIN,
    # The API
    "api/v1/": NONE,
    "api/<rest>": NONE,
    "api/v1/docs": ALL,
    "api/v1/openapi.json": ALL,
    "api/v1/recordings": USERS,
    "api/v1/recordings/<recording_id>": CIRCLE,
    "api/v1/recordings/<recording_id>/samples": CIRCLE,
    "api/v1/recordings/<recording_id>/report.pdf": CIRCLE,
    "api/v1/recordings/<recording_id>/fhir": CIRCLE,
}
SOCKETS = {
    "ws/device/": NONE,  # a device's token opens it, and no person's cookie
    "ws/page-sensor/": PATIENTS,
    "ws/dial/": PATIENTS,
    "ws/recordings/<recording_id>/": CIRCLE,
    "ws/inbox/": DOCTORS,
    "": NONE,
}
# Where the method decides. The key in this link is a made-up one.
BY_METHOD = {("POST", "accounts/confirm-email/<key>/"): NONE}
PRIVATE = ["private-note", RECORD_NUMBER, "1958"]
# Being turned away may still note that a session or a token was used, and count towards a limit.
WRITE = re.compile(
    r'(INSERT INTO|UPDATE|DELETE FROM) "(?!django_session|accounts_tally|api_token" SET "last_used_at)'
)


@dataclass
class Answer:
    status: int
    is_refusal: bool
    text: str
    is_page: bool
    wrote: bool
    allowed: str


class Visitor:
    """Has a session for pages and a token for the API. Whatever a request changes is undone."""

    def __init__(self, user):
        self.user, self.client = user, Client(raise_request_exception=False)
        self.session = user and browser_of(user).cookies["sessionid"].value
        self.token = user and Token.objects.issue(user, "walk")

    def ask(self, method, path):
        client, headers = self.client, {}
        client.cookies.clear()
        if self.user and path.startswith("/api/"):
            headers["Authorization"] = f"Bearer {self.token}"
        elif self.user:
            client.cookies["sessionid"] = self.session
        with transaction.atomic(), CaptureQueriesContext(connection) as queries:
            response = getattr(client, method.lower())(path, headers=headers)
            text = b"".join(response).decode(errors="replace")
            transaction.set_rollback(True)
        to_login = response.get("Location", "").startswith("/accounts/login/")
        return Answer(
            response.status_code,
            to_login or response.status_code in (401, 403, 404),
            text,
            response.get("Content-Type", "").startswith(("text/html", "image/svg")),
            any(WRITE.match(query["sql"]) for query in queries),
            response.get("Allow", ""),
        )


def faults_of(route, who, visitor, life):
    path = path_of(route, life)
    missing = path_of(route, life, recording_id=uuid.uuid4(), upload_id=uuid.uuid4(), patient_id=10**6)
    methods, taken = ["GET", "POST"], 0
    for method in methods:
        staging.prepare(life.upload.id, ["ecg.csv"])
        answer = visitor.ask(method, path)
        if answer.status == 405:
            methods += [
                other for other in ("PUT", "DELETE") if other in answer.allowed and other not in methods
            ]
            continue
        taken += 1
        if answer.status >= 500 or answer.is_refusal == (
            who in BY_METHOD.get((method, route), ROUTES[route])
        ):
            yield f"{method} gave {answer.status}"
        if answer.is_refusal and answer.wrote:
            yield f"{method} was refused, but changed something"
        if answer.is_page and MARKUP in answer.text:
            yield f"{method} let markup through"
        if who in CIRCLE or "<secret>" in route or route.startswith("assets/"):
            continue
        hidden = [*PRIVATE, str(life.strip.id), str(life.live.id)]
        if leaked := [word for word in hidden if word in answer.text]:
            yield f"{method} showed {leaked}"
        if missing != path and visitor.ask(method, missing).status != answer.status:
            yield f"{method} tells that it exists"
    if not taken:
        yield "takes no method"


async def socket_faults(visitors, paths, device_token):
    faults = []
    for route, path in paths.items():
        for who, visitor in visitors.items():
            if await is_refused(await page_socket(path, visitor.user)) == (who in SOCKETS[route]):
                faults.append(f"{route} as {who}: wrongly let in or refused")
            if not await is_refused(await page_socket(path, visitor.user, origin="http://localhost:1")):
                faults.append(f"{route} as {who}: open to another site's page")
    assert not await is_refused(device_socket(device_token))
    assert await is_refused(device_socket(visitors["owner"].token))
    return faults


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
@pytest.mark.django_db(transaction=True)
def test_every_route_and_socket_admits_exactly_those_who_may(patient, doctor, other_doctor, stranger, admin):
    routes = list(routes_in(get_resolver().url_patterns))
    assert {route for route, _ in routes} == set(ROUTES)
    assert {route for route, _ in routes_in(asgi.socket_routes)} == set(SOCKETS)
    assert all(route.startswith("api/") for route, view in routes if getattr(view, "csrf_exempt", False))

    life = fill_every_table(patient, doctor, admin)
    people = {
        "owner": patient,
        "their doctor": doctor,
        "their doctor's cover": life.cover.colleague,
        "another doctor": other_doctor,
        "another patient": stranger,
        "an admin": admin,
        "nobody": None,
    }
    visitors = {who: Visitor(user) for who, user in people.items()}
    faults = [
        f"/{route} as {who}: {fault}"
        for route in ROUTES
        for who, visitor in visitors.items()
        for fault in faults_of(route, who, visitor, life)
    ]
    paths = {route: path_of(route, life, recording_id=life.live.id) for route in SOCKETS}
    faults += asyncio.run(socket_faults(visitors, paths, life.device_token))
    assert not faults, "\n".join(faults)
