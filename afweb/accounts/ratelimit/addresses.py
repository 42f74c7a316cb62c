"""Who is asking, as far as the network tells."""

from collections.abc import Mapping
from contextlib import suppress
from ipaddress import IPv6Address, IPv6Network, ip_address
from typing import Any

from django.conf import settings
from django.http import HttpRequest


def of_request(request: HttpRequest) -> str:
    return _client(request.META.get("REMOTE_ADDR", ""), request.headers.get("X-Forwarded-For", ""))


def of_socket(scope: Mapping[str, Any]) -> str:
    forwarded = b",".join(value for name, value in scope["headers"] if name == b"x-forwarded-for")
    return _client((scope.get("client") or [""])[0], forwarded.decode("latin-1"))


def _client(peer: str, forwarded: str) -> str:
    # Our proxy wrote the last entry. The client wrote any others, and all of them if there is no proxy.
    for text in (forwarded.rpartition(",")[2], peer) if settings.HTTPS_PROXY else (peer,):
        with suppress(ValueError):
            address = ip_address(text.strip())
            if isinstance(address, IPv6Address):
                # One household has a whole /64 to choose from.
                return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
            return str(address)
    return "unknown"
