"""Fills a new data folder from simulated data, and notes what its users were given and shown.

python -m tests.system.upgrades.clinic_data FOLDER
"""

import asyncio
import json
import logging
import os
import sys
import uuid
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from afweb.cli import data_folder
from detection.ecg import Ecg
from detection.simulation import simulate

# For whatever must still work when the folder is opened years later.
FAR_OFF = datetime(2200, 1, 1, tzinfo=UTC)


def microvolts(ecg):
    return [None if np.isnan(mv) else round(mv * 1000) for mv in ecg.samples_mv]


async def push(token, values, *, stop):
    from tests.support.sockets import device_socket, next_of_type, opened, start

    recording_id = str(uuid.uuid4())
    async with opened(device_socket(token)) as socket:
        await start(socket, recording_id)
        for at in range(0, len(values), 1500):
            await socket.send_json_to({"type": "samples", "at": at, "values": values[at : at + 1500]})
            await next_of_type(socket, "ack")
        if stop:
            await socket.send_json_to({"type": "stop"})
            await next_of_type(socket, "result")
    return recording_id


def fill():
    from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
    from django.conf import settings
    from django.contrib.sessions.models import Session
    from django.core.cache import cache
    from django.test import Client

    from afweb.accounts.models import CareLink, Cover, Invitation, Role
    from afweb.api.models import Token
    from afweb.privacy import erasure
    from afweb.recordings.models import Recording
    from afweb.reports.models import ReportLink
    from afweb.review.models import RiskFactors
    from tests.support.people import PASSWORD, add_recording, browser_of, make_user
    from tests.support.whole_life import fill_every_table

    patient, doctor, admin = (make_user(f"a-{role}", role) for role in Role)
    CareLink.objects.create(patient=patient, doctor=doctor)
    life = fill_every_table(patient, doctor, admin)
    recovery_code = RecoveryCodes.activate(patient).get_unused_codes()[0]

    with_gap = microvolts(simulate("normal", seed=3))
    with_gap[4000:4200] = [None] * 200
    streamed = microvolts(simulate("af", duration_s=40, seed=4))
    sent_uv = {asyncio.run(push(life.device_token, with_gap, stop=True)): with_gap}
    open_id = asyncio.run(push(life.device_token, streamed[:6000], stop=False))
    sent_uv[open_id] = streamed[:6000]
    odd = simulate("other", rate_hz=512.4, seed=5)
    odd = Ecg(np.round(odd.samples_mv, 3), odd.rate_hz)
    sent_uv[str(add_recording(patient, odd).id)] = microvolts(odd)

    # The newest account is gone, and only the audit trail remembers its id.
    leaver = make_user("leaver")
    erasure.erase(leaver)

    sessions = {user.role: browser_of(user).cookies["sessionid"].value for user in (patient, doctor, admin)}
    # Rate limits leave rows too.
    Client(headers={"Host": "localhost"}).post("/accounts/login/", {"login": "nobody", "password": "wrong"})
    cache.set("noted", True)
    Session.objects.update(expire_date=FAR_OFF)
    ReportLink.objects.update(expires_at=FAR_OFF)
    Invitation.objects.update(expires_at=FAR_OFF)
    Cover.objects.update(ends_at=FAR_OFF)
    Recording.objects.live().update(active_at=FAR_OFF)
    RiskFactors.objects.update(changed_at=datetime.now(UTC) - timedelta(days=30))

    api_token = Token.objects.issue(doctor, "A script")
    api = Client(headers={"Authorization": f"Bearer {api_token}", "Host": "localhost"})
    recordings = api.get("/api/v1/recordings").json()["items"]
    for each in recordings:
        given_mv = json.loads(b"".join(api.get(f"/api/v1/recordings/{each['id']}/samples")))["samples_mv"]
        sent_uv.setdefault(each["id"], [None if mv is None else round(mv * 1000) for mv in given_mv])
    return {
        "secret_key": settings.SECRET_KEY,
        "patient": {"id": patient.id, "login": patient.username, "password": PASSWORD},
        "totp_secret": life.totp_secret,
        "recovery_code": recovery_code,
        "sessions": sessions,
        "api_token": api_token,
        "device_token": life.device_token,
        "report_secret": life.report_secret,
        "invitation_token": life.patient_token,
        "deleted_account_id": leaver.id,
        "open_stream": {"id": open_id, "rest_uv": streamed[6000:]},
        "recordings": recordings,
        "samples_uv": sent_uv,
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    for name in [name for name in os.environ if name.startswith("AFWEB_")]:
        del os.environ[name]
    os.environ["AFWEB_UPLOAD_DIR"] = str(folder)
    data_folder.open_and_migrate(str(folder / "data"))
    logging.disable(logging.INFO)
    (folder / "facts.json").write_text(json.dumps(fill()))
