"""0.1.0 did not note under which assignment a stream began, so the upgrade works that out from the dates."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.system.upgrades.installations import Installation
from tests.system.upgrades.release_dump import DUMPS
from tests.system.upgrades.stored_site import ask, device_socket, start
from tests.system.upgrades.test_upgrading import unzipped

DUMP = DUMPS / "0.1.0"
FACTS = json.loads(unzipped(DUMP / "facts.json.gz"))


@pytest.mark.parametrize(("year", "is_its_own"), [(2001, True), (2099, False)], ids=["before", "after"])
def test_a_device_reassigned_before_a_stream_began_keeps_it(tmp_path, year, is_its_own):
    old, stream = Installation(tmp_path), FACTS["open_stream"]
    old.data_dir.mkdir()
    with closing(sqlite3.connect(old.data_dir / "afweb.sqlite3")) as database, database:
        database.executescript(unzipped(DUMP / "afweb.sql.gz"))
        database.execute("UPDATE devices_device SET reassigned_at = ?", [f"{year}-01-01 00:00:00"])
    with old.serving() as site, device_socket(site, FACTS) as socket:
        reply = start(socket, stream["id"])
        assert reply["type"] == ("ready" if is_its_own else "error")
        ask(socket, type="samples", at=reply["next"], values=stream["rest_uv"])
        assert ("analysis" in ask(socket, type="stop")) == is_its_own
