import gc
import os
import subprocess
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest
from filelock import FileLock
from hypothesis import settings

from afweb.runtime import threads
from tests.support.servers import ROOT

pytest_plugins = ["tests.support.flush", "tests.support.people"]


settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=10)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail the run if any test is skipped")
    parser.addoption(
        "--quick", action="store_true", help="leave out tests/system and slow tests, and sample the cases"
    )


def pytest_configure(config):
    settings.load_profile("quick" if config.getoption("--quick") else "seeded")


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("--quick") and collection_path == ROOT / "tests" / "system") or None


def quick_sample(items):
    """The first, the middle and the last case of each test that is not slow."""
    cases_of = defaultdict(list)
    for item in items:
        if not item.get_closest_marker("slow"):
            cases_of[item.parent, item.originalname].append(item)
    return {cases[at] for cases in cases_of.values() for at in (0, len(cases) // 2, -1)}


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.get_closest_marker("django_db") or {"db", "transactional_db"} & set(item.fixturenames):
            item.add_marker(pytest.mark.either_database)
    yield
    if config.getoption("--quick"):
        sample = quick_sample(items)
        config.hook.pytest_deselected(items=[item for item in items if item not in sample])
        items[:] = [item for item in items if item in sample]
    # The longest go first, so that the workers end together.
    items.sort(key=lambda item: [f"tests/{name}/" not in item.nodeid for name in ("system/faults", "system")])


def pytest_collection_finish():
    """Or each full garbage collection would walk every module and every test."""
    gc.freeze()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    if os.environ.get("TEST_DATABASE") == "postgresql" and "TEST_POSTGRESQL_URL" not in os.environ:
        pytest.skip("needs PostgreSQL, to run the database tests a second time (apt install postgresql)")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_teardown(item):
    """Work goes on after its result shows, and on PostgreSQL would deadlock with the emptying of tables."""
    marker = item.get_closest_marker("django_db")
    if "transactional_db" in item.fixturenames or (marker and marker.kwargs.get("transaction")):
        for pool in vars(threads).values():
            if isinstance(pool, ThreadPoolExecutor) and pool._threads:
                all_free = Barrier(pool._max_workers, timeout=120)
                for job in [pool.submit(all_free.wait) for _ in range(all_free.parties)]:
                    job.result(120)


def pytest_terminal_summary(terminalreporter):
    """One line for each thing that is missing. pytest's own summary has one for each test."""
    reasons = Counter(report.longrepr[2] for report in terminalreporter.stats.get("skipped", []))
    for reason, count in reasons.most_common():
        terminalreporter.write_line(f"{count} skipped: {reason.removeprefix('Skipped: ')}", yellow=True)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nFailing because tests were skipped (--no-skips).", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def shared():
    """The folder of public databases and real device files, which is not part of the project."""
    folder = Path(os.environ.get("AFWEB_SHARED", ROOT.parent / "shared")).resolve()
    if not (folder / "data" / "unpack").exists():
        pytest.skip(f"needs the shared test data, which is not in {folder} (set AFWEB_SHARED)")
    return folder


@pytest.fixture(scope="session")
def database(shared, pytestconfig):
    """`database("mitdb")` is that database's folder, unpacked once into pytest's cache."""
    target = pytestconfig.cache.mkdir("databases")

    def unpacked(name):
        with FileLock(target / "lock"):
            subprocess.run(["bash", shared / "data" / "unpack", target, name], check=True)
        return target / name

    return unpacked
