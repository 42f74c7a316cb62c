"""Run as a program, this fills a new installation with people and devices, and prints their tokens."""

import json

from afweb.cli import data_folder


def fill():
    from afweb.accounts.models import CareLink, Role
    from afweb.api import tokens
    from devices.models import Device, Kind
    from tests.support.people import make_user

    patient = make_user("wearer")
    make_user("admin", Role.ADMIN)
    link = CareLink.objects.create(patient=patient, doctor=make_user("doctor", Role.DOCTOR))
    patch, spare = (Device(name=name, kind=Kind.PUSH, owner=patient) for name in ("Patch", "Spare"))
    facts = {"device_token": patch.set_new_token(), "spare_token": spare.set_new_token()}
    patch.save()
    spare.save()
    return facts | {"api_token": tokens.issue(patient, "Tests", by=None), "link": link.id, "spare": spare.id}


if __name__ == "__main__":
    data_folder.open_and_migrate(None)
    print(json.dumps(fill()))
