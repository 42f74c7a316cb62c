"""Plotly's JavaScript, served out of its Python package so that no page needs another host."""

import gzip
import re
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse

_PLOTLY = distribution("plotly")
VERSION = _PLOTLY.version


@login_not_required
def serve(request: HttpRequest, version: str) -> HttpResponse:
    """`version` is in the address only so that browsers can keep the file for good."""
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        headers["Content-Encoding"] = "gzip"
    body = _compressed() if "Content-Encoding" in headers else _script()
    return HttpResponse(body, content_type="text/javascript; charset=utf-8", headers=headers)


@cache
def style_ids() -> list[str]:
    """Plotly injects styles, which our policy forbids, unless the page has elements with these ids."""
    hashed_ids = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', _script())
    return ["plotly.js-style-global", *(name.decode() for name in hashed_ids)]


def _script() -> bytes:
    return Path(str(_PLOTLY.locate_file("plotly/package_data/plotly.min.js"))).read_bytes()


@cache
def _compressed() -> bytes:
    return gzip.compress(_script(), compresslevel=6)
