"""A throwaway site: a patient for each device, a doctor for each 200 of them, and the processes."""

import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from afweb.cli import data_folder

PATIENTS_PER_DOCTOR = 200


@dataclass
class Clinic:
    ports: list[int] = field(default_factory=list)
    device_tokens: list[str] = field(default_factory=list)
    # Those of the first patient and their doctor.
    cookies: dict[str, str] = field(default_factory=dict)
    processes: dict[str, list[psutil.Process]] = field(default_factory=lambda: defaultdict(list))

    def by_job(self) -> dict[str, list[psutil.Process]]:
        jobs = {job: list(processes) for job, processes in self.processes.items()}
        for job, processes in self.processes.items():
            children = [child for process in processes for child in process.children(recursive=True)]
            jobs.setdefault(job if job == "PostgreSQL" else "analysis", []).extend(children)
        return jobs


@contextmanager
def open_clinic(device_count: int, web_count: int, *, is_scaled: bool) -> Iterator[Clinic]:
    """It also starts Django in this process, on the same database."""
    clinic = Clinic()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for name in ("AFWEB_DATABASE_URL", "AFWEB_REDIS_URL"):
            os.environ.pop(name, None)
        os.environ["AFWEB_UPLOAD_DIR"] = str(folder)
        if is_scaled:
            _start_services(stack, clinic)
        data_folder.open_and_migrate(str(folder / "data"))
        _enrol(clinic, device_count)
        for arguments in [["serve", "--port", "0"]] * web_count + [["worker", "--jobs", "1"]] * is_scaled:
            said = stack.enter_context(_running(clinic, arguments, folder / "log"))
            clinic.ports += map(int, re.findall(r"running at http://127.0.0.1:(\d+)/", said))
        yield clinic
        for line in (folder / "log").read_text().splitlines():
            if '"level": "info"' not in line:
                print("Logged:", line)


def _start_services(stack: ExitStack, clinic: Clinic) -> None:
    from tests.support import services

    postgresql, redis = (
        stack.enter_context(services.started(kind)) for kind in (services.PostgreSQL, services.Redis)
    )
    os.environ |= {"AFWEB_DATABASE_URL": postgresql.new_database(), "AFWEB_REDIS_URL": redis.url()}
    clinic.processes["PostgreSQL"].append(psutil.Process(postgresql.process.pid))
    clinic.processes["Redis"].append(psutil.Process(redis.process.pid))


def _enrol(clinic: Clinic, device_count: int) -> None:
    from django.db import transaction
    from django.test import Client

    from afweb.accounts.models import CareLink, Role, User
    from devices.models import Device, Kind

    with transaction.atomic():
        for number in range(device_count):
            if number % PATIENTS_PER_DOCTOR == 0:
                doctor = User.objects.create(username=f"doctor-{number}", role=Role.DOCTOR)
            patient = User.objects.create(username=f"patient-{number}", role=Role.PATIENT)
            CareLink.objects.create(patient=patient, doctor=doctor)
            device = Device(name=f"Patch {number}", kind=Kind.PUSH, owner=patient)
            clinic.device_tokens.append(device.set_new_token())
            device.save()
    for role in ("patient", "doctor"):
        browser = Client()
        browser.force_login(User.objects.get(username=f"{role}-0"))
        clinic.cookies[role] = f"sessionid={browser.cookies['sessionid'].value}"


@contextmanager
def _running(clinic: Clinic, arguments: list[str], log: Path) -> Iterator[str]:
    command = [str(Path(sys.executable).with_name("afweb")), *arguments]
    with (
        log.open("a") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as process,
    ):
        try:
            said = ""
            while "Ctrl+C" not in said:
                if not (process.stdout and (line := process.stdout.readline())):
                    raise RuntimeError(log.read_text())
                said += line
            clinic.processes["web" if "serve" in arguments else "worker"].append(psutil.Process(process.pid))
            yield said
        finally:
            process.terminate()
