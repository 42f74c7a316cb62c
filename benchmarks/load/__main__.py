"""How many devices a site holds: python -m benchmarks.load [--scaled] [--devices 200] [--seconds 90]

Each device sends 300 Hz in four messages a second. They begin spread over 30 s, so their stops are staggered.
Meanwhile a doctor watches one of them live, and the doctor and a patient load pages. Afterwards every sample
in the database is compared with what was sent. The exit status says whether every target was met.
"""

import argparse
import asyncio
import gc
import sys
import time
from collections import Counter
from contextlib import closing, suppress
from http.client import HTTPConnection
from itertools import cycle

import numpy as np
import psutil

from .clinic import Clinic, open_clinic
from .sensors import Sensor, Signal, Tally
from .wire import Wire

RAMP_S = 30
SETTLE_S = 5
PAGE_EVERY_S = 0.5
TARGETS_S = {"Acknowledgement": 0.25, "Verdict after stop": 0.5, "Page": 0.3}
MAX_DEVICES, MAX_SECONDS = 5000, 1800


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--devices", type=int, default=200)
    parser.add_argument("--seconds", type=int, default=90, help="length of the run, its first 30 s included")
    parser.add_argument(
        "--monitor", action="store_true", help="one unending stream each, not 30 s recordings"
    )
    parser.add_argument("--scaled", action="store_true", help="PostgreSQL, Redis and a Celery worker")
    parser.add_argument(
        "--webs", type=int, default=2, choices=range(1, 9), help="web processes, with --scaled"
    )
    args = parser.parse_args()
    if not (0 < args.devices <= MAX_DEVICES and RAMP_S < args.seconds <= MAX_SECONDS):
        parser.error(f"give up to {MAX_DEVICES} devices, and over {RAMP_S} to {MAX_SECONDS} seconds")
    with open_clinic(args.devices, args.webs if args.scaled else 1, is_scaled=args.scaled) as clinic:
        time.sleep(SETTLE_S)
        gc.freeze()  # or this process's own pauses would be counted against the server
        empty_bytes = _database_bytes()
        tally, pages_s = asyncio.run(_run(clinic, args.seconds, np.inf if args.monitor else RAMP_S))
        waits_s = zip(TARGETS_S, (tally.acknowledgements_s, tally.verdicts_s, pages_s), strict=True)
        are_met = [_report(name, each_s) for name, each_s in waits_s if each_s]
        print(f"Streams refused: {tally.refusals}. Faults: {dict(Counter(tally.faults)) or 'none'}.")
        print(f"The database grew by {(_database_bytes() - empty_bytes) / 1e6:.1f} MB.")
        return 0 if _is_all_stored(tally) and all(are_met) and not tally.faults else 1


async def _run(clinic: Clinic, seconds: float, recording_s: float) -> tuple[Tally, list[float]]:
    tally = Tally()
    signals = [Signal(rhythm, seed) for seed, rhythm in enumerate(["normal", "af", "normal", "other"])]
    places = zip(cycle(clinic.ports), clinic.device_tokens, cycle(signals))
    sensors = [Sensor(port, token, signal, tally) for port, token, signal in places]
    now_s = asyncio.get_running_loop().time()
    until_s = now_s + seconds
    watching = asyncio.create_task(_watch(clinic, sensors[0]))
    browsing = asyncio.create_task(_browse(clinic, sensors[0], now_s + RAMP_S, until_s))
    starts_s = np.linspace(now_s, now_s + RAMP_S, len(sensors), endpoint=False).tolist()
    await asyncio.gather(
        _note_resources(clinic, seconds),
        *(sensor.run(from_s, until_s, recording_s) for sensor, from_s in zip(sensors, starts_s, strict=True)),
    )
    watching.cancel()
    return tally, await browsing


async def _watch(clinic: Clinic, sensor: Sensor) -> None:
    port, watched = clinic.ports[-1], None
    headers = {"Cookie": clinic.cookies["doctor"], "Origin": f"http://127.0.0.1:{port}"}
    while True:
        if watched != sensor.recording_id:
            watched = sensor.recording_id
            if not await Wire(lambda message: None).open(port, f"/ws/recordings/{watched}/", headers):
                print("The doctor could not watch.")
        await asyncio.sleep(1)


async def _browse(clinic: Clinic, sensor: Sensor, from_s: float, until_s: float) -> list[float]:
    def load(role: str, path: str) -> float:
        started_s = time.monotonic()
        with closing(HTTPConnection("127.0.0.1", clinic.ports[0], timeout=60)) as site:
            site.request("GET", path, headers={"Cookie": clinic.cookies[role]})
            answer = site.getresponse()
            answer.read()
        if answer.status != 200:
            raise RuntimeError(f"{path} answered {answer.status}")
        return time.monotonic() - started_s

    loop, waits_s = asyncio.get_running_loop(), []
    await asyncio.sleep(from_s - 1 - loop.time())
    first = f"/recordings/{sensor.recording_id}/"
    pages = [("doctor", "/inbox/"), ("doctor", first), ("patient", "/home/"), ("patient", "/recordings/")]
    for role, path in cycle(pages):
        await asyncio.sleep(PAGE_EVERY_S)
        if loop.time() > until_s:
            break
        waits_s.append(await asyncio.to_thread(load, role, path))
    return waits_s


async def _note_resources(clinic: Clinic, seconds: float) -> None:
    """From the end of the ramp on. Memory is the processes' resident sets, without the database's own."""
    await asyncio.sleep(RAMP_S)
    before_s, memory_mb = _cpu_s(clinic), []
    for _ in range(looks := max(round((seconds - RAMP_S) / 60), 1)):
        await asyncio.sleep((seconds - RAMP_S) / looks)
        ours = [each for job in ("web", "worker", "analysis") for each in clinic.by_job().get(job, [])]
        memory_mb.append(sum(process.memory_info().rss for process in ours) // 2**20)
    shares = {job: (used_s - before_s[job]) / (seconds - RAMP_S) for job, used_s in _cpu_s(clinic).items()}
    print("Cores used:", ", ".join(f"{job} {share:.2f}" for job, share in shares.items()))
    print("Memory in MB, minute by minute:", *memory_mb)


def _cpu_s(clinic: Clinic) -> Counter[str]:
    used_s: Counter[str] = Counter()
    for job, processes in (clinic.by_job() | {"this script": [psutil.Process()]}).items():
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                used_s[job] += sum(process.cpu_times()[:2])  # type: ignore[assignment]
    return used_s


def _report(name: str, waits_s: list[float]) -> bool:
    median_ms, most_ms, worst_ms = np.percentile(waits_s, [50, 95, 100]) * 1000
    is_met = bool(most_ms <= TARGETS_S[name] * 1000)
    print(
        f"{name}: median {median_ms:.0f} ms, 95 % within {most_ms:.0f} ms, slowest {worst_ms:.0f} ms, "
        f"of {len(waits_s):,}. Target {TARGETS_S[name] * 1000:.0f} ms: {'met' if is_met else 'MISSED'}."
    )
    return is_met


def _database_bytes() -> int:
    from django.db import connection

    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
        else:
            cursor.execute("SELECT pg_database_size(current_database())")
        return int(cursor.fetchone()[0])


def _is_all_stored(tally: Tally) -> bool:
    from afweb.recordings.models import Recording
    from afweb.recordings.storage import samples

    wrong_count = sum(
        not np.array_equal(samples.read(Recording.objects.get(id=recording_id)), signal.first_mv(count))
        for recording_id, (signal, count) in tally.sent.items()
    )
    total = sum(count for _, count in tally.sent.values())
    print(f"Sent {total:,} samples in {len(tally.sent):,} recordings. Not stored exactly: {wrong_count}.")
    return wrong_count == 0


if __name__ == "__main__":
    sys.exit(main())
