"""The part of `strip_speed.py` that times `afweb analyze`, from launch to exit."""

import os
import subprocess
import sys
import time
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from afweb.runtime.process_pool import core_count
from detection import Ecg

TARGET_START_S = 2
START_RUNS = 5


def report_command(strips: list[Ecg], file_count: int) -> bool:
    with TemporaryDirectory() as name:
        folder = Path(name)
        files = [str(folder / f"{number}.csv") for number in range(len(strips))]
        for file, strip in zip(files, strips, strict=True):
            np.savetxt(file, strip.samples_mv, fmt="%.3f", header=f"fs={strip.rate_hz}")
        _run_s(folder, files[:1])  # compiles the bytecode
        starts_s = [_run_s(folder, files[:1]) for _ in range(START_RUNS)]
        many = list(islice(cycle(files), file_count))
        rows = {"one file": (median(s[0] for s in starts_s), median(s[1] for s in starts_s))}
        for jobs in sorted({1, core_count()}):
            rows[f"{file_count} files, --jobs {jobs}"] = _run_s(folder, [*many, "--jobs", str(jobs)])
    print(f"{'afweb analyze':<24}{'elapsed':>10}{'processor':>11}")
    for label, (elapsed_s, processor_s) in rows.items():
        print(f"{label:<24}{elapsed_s:8.2f} s{processor_s:9.2f} s")
    print(f"The target for one file is {TARGET_START_S} s, elapsed.")
    return rows["one file"][0] < TARGET_START_S


def _run_s(folder: Path, arguments: list[str]) -> tuple[float, float]:
    """Elapsed and processor time, with bytecode cached as it is after `pip install`."""
    environment = os.environ | {
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
    }
    command = [str(Path(sys.executable).with_name("afweb")), "analyze", *arguments]
    began_s, before = time.perf_counter(), os.times()
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
    elapsed_s, after = time.perf_counter() - began_s, os.times()
    return (
        elapsed_s,
        after.children_user + after.children_system - before.children_user - before.children_system,
    )
