"""The site's routes, read from its URL configuration, and an address for each."""

import re

from django.urls import URLResolver

from afweb.web import plotly_bundle


def plain(pattern):
    named = re.sub(r"\(\?P(<\w+>).*?\)", r"\1", pattern).strip("^$")
    return re.sub(r"<\w+:", "<", named)


def routes_in(patterns, prefix=""):
    for entry in patterns:
        route = prefix + plain(str(entry.pattern))
        if isinstance(entry, URLResolver):
            yield from routes_in(entry.url_patterns, route)
        else:
            yield route, entry.callback


def path_of(route, life, **instead):
    values = {
        "recording_id": life.signed.id,
        "patient_id": life.patient.id,
        "user_id": life.patient.id,
        "link_id": life.report_link.id if "recordings" in route else life.patient.doctor_links.get().id,
        "token": life.doctor_token if "doctor" in route else life.patient_token,
        "token_id": life.patient.api_tokens.first().id,
        "cover_id": life.cover.id,
        "invitation_id": life.invitation.id,
        "device_id": life.device.id,
        "upload_id": life.upload.id,
        "secret": life.report_secret,
        "version": plotly_bundle.VERSION,
        "kind": "csv",
    }
    return "/" + re.sub(r"<(\w+)>", lambda name: str((values | instead).get(name[1], 0)), route)
