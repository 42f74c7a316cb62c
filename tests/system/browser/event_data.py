"""Run against a site's data folder: adds recordings with events, and prints their addresses."""

import json

import django


def main():
    from afweb.accounts.models import CareLink, Role
    from detection.simulation import simulate
    from detection.simulation.events import with_wide_tachycardia
    from tests.support.findings import event, restated, urgent
    from tests.support.long_ecgs import joined
    from tests.support.people import make_user
    from tests.support.reports import stored

    patient = make_user("warned")
    CareLink.objects.create(patient=patient, doctor=make_user("reader", Role.DOCTOR))
    strip = stored(patient, with_wide_tachycardia(simulate("normal", seed=1), 10, 22))
    ecg = joined(("normal", 300), ("gap", 40), ("normal", 120), ("gap", 100), ("normal", 120))
    runs = [event("narrow_tachycardia", at_s, at_s + 0.5, 160, "soon") for at_s in range(200)]
    found = urgent(*runs, event("wide_tachycardia", 400, 415, 190), event("pause", 600, 607))
    long = restated(stored(patient, ecg, start_known=False), **found)
    print(json.dumps({"strip": strip.get_absolute_url(), "long": long.get_absolute_url()}))


if __name__ == "__main__":
    django.setup()
    main()
