import sys
from contextlib import closing

import pytest

from tests.support import services
from tests.system.faults.clinics import Clinic


@pytest.fixture(scope="module", autouse=True)
def _on_linux():
    """These tests watch and limit processes in Linux's ways."""
    if sys.platform != "linux":
        pytest.skip("needs Linux")


@pytest.fixture(scope="module")
def embedded_clinic(tmp_path_factory, migrated):
    with closing(Clinic(migrated(tmp_path_factory.mktemp("embedded")))) as clinic:
        yield clinic


@pytest.fixture(scope="module")
def scaled_clinic(tmp_path_factory, postgresql):
    with (
        services.started(services.Redis) as redis,
        closing(Clinic(tmp_path_factory.mktemp("scaled"), postgresql, redis)) as clinic,
    ):
        yield clinic


@pytest.fixture
def embedded(embedded_clinic):
    yield from _running(embedded_clinic)


@pytest.fixture
def scaled(scaled_clinic):
    """Two web processes and two workers."""
    yield from _running(scaled_clinic)


def _running(clinic):
    seen = [len(process.log) for process in clinic.processes]
    clinic.start()
    yield clinic
    clinic.switch_off_sensors_and_faults()
    logs = [process.log[length:] for process, length in zip(clinic.processes, seen, strict=True)]
    lines = [line for log in logs for line in log.splitlines() if '"level": "info"' not in line]
    print(*lines, sep="\n")
    # PostgreSQL calls a limit on the size of its files an internal error, which a full disk is not.
    assert not [line for line in lines if "Traceback" in line and "InternalError" not in line]
