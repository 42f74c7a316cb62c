"""The site's settings on a data folder of their own, so that tests and mypy never touch a real one.

With TEST_DATABASE=postgresql, the tests' database is on a PostgreSQL that this run starts and stops.
"""

import atexit
import gc
import os
import tempfile
from contextlib import ExitStack, suppress

# As the server does. Python's own threshold costs a fifth of the time that imports take.
gc.set_threshold(20_000)

_data_dir = tempfile.TemporaryDirectory(prefix="afweb-tests-")
for name in [name for name in os.environ if name.startswith("AFWEB_") and name != "AFWEB_SHARED"]:
    del os.environ[name]
os.environ["AFWEB_DATA_DIR"] = _data_dir.name

if os.environ.get("TEST_DATABASE") == "postgresql":
    import pytest

    from tests.support import services

    _running = ExitStack()
    atexit.register(_running.close)
    # xdist's workers inherit the address, and each makes a database of its own there.
    if "PYTEST_XDIST_WORKER" not in os.environ:
        # If it is not installed, conftest.py skips every test.
        with suppress(pytest.skip.Exception):
            _server = _running.enter_context(services.started(services.PostgreSQL))
            os.environ["TEST_POSTGRESQL_URL"] = _server.url()
    os.environ["AFWEB_DATABASE_URL"] = os.environ.get("TEST_POSTGRESQL_URL", "")

from afweb.settings import *  # noqa: E402, F403
from afweb.settings import DATA_DIR, DATABASES  # noqa: E402

# The servers that tests start choose their own database.
if os.environ.pop("AFWEB_DATABASE_URL", None):
    # Most tests run inside one transaction, which is idle while they wait for an analysis.
    DATABASES["default"]["OPTIONS"]["options"] += " -c idle_in_transaction_session_timeout=0"
else:
    # A file, since the site's threads each open their own connection.
    DATABASES["default"]["TEST"] = {"NAME": DATA_DIR / "test.sqlite3"}
    # It need not survive a power cut.
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
UPLOAD_DIR = _data_dir.name
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
