"""A program written against a release keeps working: nothing in surface.txt may go or change."""

import asyncio
import os
from pathlib import Path

import pytest

from devices.models import Device, Kind
from tests.surface import surface

PINNED = Path(__file__).with_name("surface.txt")


@pytest.mark.django_db(transaction=True)
def test_the_public_surface_only_grows(patient, tmp_path):
    device = Device(name="Patch", kind=Kind.PUSH, owner=patient)
    token = device.set_new_token()
    device.save()
    parts = {
        "python": surface.python(),
        "command": surface.commands(),
        "setting": surface.settings(),
        "route": surface.routes(),
        "api": surface.rest_api(),
        "json": surface.analyze_json(tmp_path),
        "wire": asyncio.run(surface.wire(token)),
    }
    present = {f"{part}: {line}" for part, lines in parts.items() for line in lines}
    pinned = set(PINNED.read_text().splitlines())
    if os.environ.get("RECORD_SURFACE") == "1":
        pinned |= present
        PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned)))

    gone, new = "\n".join(sorted(pinned - present)), "\n".join(sorted(present - pinned))
    assert not gone, f"Programs rely on these, which are gone or changed:\n{gone}"
    assert not new, f"These are new. If they are to be kept for ever, run `make surface`:\n{new}"
