from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.support.servers import serving
from tests.support.services import free_port
from tests.support.visitor import Visitor


def handshake(site, token):
    try:
        headers = {"Authorization": f"Bearer {token}"}
        with connect(
            f"ws://127.0.0.1:{site.port}/ws/device/", additional_headers=headers, proxy=None
        ) as socket:
            return socket.response
    except InvalidStatus as refusal:
        return refusal.response


def at_once(sites, times, ask):
    with ThreadPoolExecutor(10) as pool:
        return Counter(pool.map(lambda number: ask(sites[number % 2], number), range(times)))


def forger(site, number):
    return Visitor(site.port, headers={"X-Forwarded-For": f"192.0.2.{number}"})


@pytest.mark.parametrize("database", ["sqlite", "postgresql with Redis down"])
def test_two_processes_keep_one_count_which_outlives_them(tmp_path, request, database):
    env = {}
    if database != "sqlite":
        env["AFWEB_DATABASE_URL"] = request.getfixturevalue("postgresql").new_database()
        env["AFWEB_REDIS_URL"] = f"redis://127.0.0.1:{free_port()}/0"
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
    shared = ("--data-dir", tmp_path / "one" / "data")

    with serving(tmp_path / "one", env=env) as one, serving(tmp_path / "two", *shared, env=env) as two:
        sites = (one, two)
        assert [Visitor(site.port).get("/healthz").status for site in sites] == [200, 200]
        assert Visitor(one.port).sign_up("owner").status == 302
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("AFWEB_DATABASE_URL", env.get("AFWEB_DATABASE_URL", ""))
            token = one.add_device("owner")

        guesses = at_once(sites, 20, lambda site, n: forger(site, n).log_in("owner", "a guess").status)
        assert guesses == {200: 5, 429: 15}
        calls = at_once(
            sites, 50, lambda site, n: forger(site, n).get("/api/v1/recordings", token="no").status
        )
        assert calls == {401: 30, 429: 20}
        assert at_once(sites, 50, lambda site, _: handshake(site, "no").status_code) == {403: 30, 429: 20}
        assert 0 < int(handshake(two, "no").headers["Retry-After"]) <= 300
        mixed = at_once(sites, 50, lambda site, n: handshake(site, token if n % 5 else "no").status_code)
        assert mixed == {101: 40, 429: 10}

    with serving(tmp_path / "one", env=env) as again:
        assert Visitor(again.port).log_in("owner").status == 429
