"""Run against a site's data folder: fills it so that no page is empty, and prints the addresses."""

import json

import django


def main():
    from allauth.account.forms import default_token_generator
    from allauth.account.utils import user_pk_to_url_str
    from django.urls import get_resolver

    from afweb.accounts.models import CareLink, Role
    from afweb.recordings.models import Recording
    from afweb.recordings.storage import lifecycle
    from afweb.review import signing
    from afweb.review.models import Finding
    from detection.simulation import simulate
    from detection.simulation.events import with_wide_tachycardia
    from tests.support.long_ecgs import RATE_HZ, joined
    from tests.support.people import make_user
    from tests.support.reports import stored
    from tests.support.routes import path_of, routes_in
    from tests.support.whole_life import fill_every_table

    patient, doctor, forgetful = make_user("owner"), make_user("doctor", Role.DOCTOR), make_user("forgetful")
    CareLink.objects.create(patient=patient, doctor=doctor)
    life = fill_every_table(patient, doctor, make_user("admin", Role.ADMIN))
    signed = stored(patient, simulate("normal", seed=2))
    signing.sign(doctor, signed.id, Finding.NORMAL, "Nothing to add.")
    live = Recording.objects.create(patient=patient, source="push", rate_hz=RATE_HZ)
    lifecycle.append(live.id, 0, joined(("normal", 20)).samples_mv)
    hours = joined(("normal", 360), ("gap", 30), ("normal", 20))
    recordings = {
        "live": live,
        "strip": life.strip,
        "signed strip": signed,
        "urgent strip": stored(patient, with_wide_tachycardia(simulate("normal", seed=3), 10, 22)),
        "urgent long": stored(patient, with_wide_tachycardia(hours, 10, 22)),
        "long": stored(patient, joined(("normal", 360), ("af", 60), ("normal", 20))),
        "signed long": life.signed,
    }
    reset = {"uidb36": user_pk_to_url_str(forgetful), "key": default_token_generator.make_token(forgetful)}
    made = {
        "recordings": {kind: recording.get_absolute_url() for kind, recording in recordings.items()},
        "paths": {
            route: path_of(route, life, **reset) for route, _ in routes_in(get_resolver().url_patterns)
        },
        "totp_secret": life.totp_secret,
    }
    print(json.dumps(made))


if __name__ == "__main__":
    django.setup()
    main()
