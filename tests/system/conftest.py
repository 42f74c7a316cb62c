"""Real servers and a real browser."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from filelock import FileLock
from playwright.sync_api import expect, sync_playwright

from tests.support import services
from tests.support.servers import eventually, serving
from tests.system.browser.steps import PATIENCE_MS

DATABASE_FILE = "data/afweb.sqlite3"
# The headless shell has no windows to draw, so it needs much less of the processor.
BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def postgresql():
    """Take a `new_database()` from it. A test that stops it starts it again."""
    with services.started(services.PostgreSQL) as server:
        yield server


def migrate(folder):
    program = "import sys; from afweb.cli import data_folder; data_folder.open_and_migrate(sys.argv[1])"
    subprocess.run([sys.executable, "-c", program, folder / "data"], check=True)


def run_demo(folder):
    """Until its long recording, which it adds in the background, is in the doctor's inbox."""
    query = (
        "SELECT 1 FROM review_case JOIN recordings_recording ON id = recording_id WHERE sample_count > 1e5"
    )
    query += " AND waiting_since = started_at"
    with serving(folder, "--demo"), closing(sqlite3.connect(folder / DATABASE_FILE, timeout=60)) as database:
        eventually(lambda: database.execute(query).fetchall())


def copier(tmp_path_factory, make):
    """A function that puts a SQLite database in a folder. `make` makes it, once for all the workers."""
    run_folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        run_folder = run_folder.parent
    original = run_folder / f"{make.__name__}.sqlite3"
    with FileLock(original.with_suffix(".lock")):
        if not original.exists():
            make(folder := tmp_path_factory.mktemp(make.__name__))
            with closing(sqlite3.connect(folder / DATABASE_FILE)) as database:
                database.execute("VACUUM INTO ?", [str(original)])

    def copy_into(folder):
        (folder / DATABASE_FILE).parent.mkdir(parents=True)
        shutil.copy(original, folder / DATABASE_FILE)
        return folder

    return copy_into


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    """`serving(migrated(folder))` saves the seconds that a first start spends on migrations."""
    return copier(tmp_path_factory, migrate)


@pytest.fixture(scope="session")
def with_demo_data(tmp_path_factory):
    return copier(tmp_path_factory, run_demo)


@pytest.fixture(scope="module")
def site(tmp_path_factory, migrated):
    """An empty site for each file: files run in any order, and must not see each other's data."""
    with serving(migrated(tmp_path_factory.mktemp("site"))) as site:
        yield site


@pytest.fixture(scope="module")
def demo_site(tmp_path_factory, with_demo_data):
    with serving(with_demo_data(tmp_path_factory.mktemp("demo")), "--demo") as site:
        yield site


@pytest.fixture(scope="module")
def demo_token(demo_site):
    return demo_site.add_device("demo-patient")


# Not for the whole run: Playwright keeps an event loop going, and async tests need their own.
@pytest.fixture(scope="module")
def chromium():
    names = [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else BROWSERS
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("needs Chromium (apt install chromium-headless-shell, or set CHROMIUM to its path)")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def new_page(chromium):
    """Opens a browser of its own. A script error, a policy breach or a request elsewhere fails the test."""
    contexts, faults = [], []

    def new_page(site, width=1280):
        contexts.append(chromium.new_context(base_url=site.url, viewport={"width": width, "height": 844}))
        contexts[-1].set_default_timeout(PATIENCE_MS)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: request.url.startswith(site.url) or faults.append(request.url))
        return page

    yield new_page
    for context in contexts:
        context.close()
    assert faults == []
