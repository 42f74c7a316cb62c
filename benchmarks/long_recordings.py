"""The time and memory that a day of ECG takes, beside wfdb's XQRS merely finding its beats.

Run `python benchmarks/long_recordings.py [DATA/mitdb]`. The day is that database's records end to end, or
else simulated. `--ten-days` adds `afweb analyze` on a 10-day EDF file, which takes some minutes.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from wfdb.processing import xqrs_detect

import detection
from detection.ecg import Floats
from detection.exports import EXPORTS
from detection.simulation import simulate
from detection.trace import Trace
from detection.training.augmentation import resampled
from detection.training.databases.records import read_record, record_names

RATE_HZ = 250
HOUR = 3600 * RATE_HZ
SPEED_TARGET, DAY_MEMORY_TARGET_MB, GROWTH_TARGET, TEN_DAYS_MEMORY_TARGET_MB = 5, 600, 11, 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path, nargs="?", help="a folder of WFDB records")
    parser.add_argument("--ten-days", action="store_true")
    args = parser.parse_args()
    # A tenth of a day, repeated, so that the longer runs hold the same mix of rhythms.
    tenth_mv = np.resize(_from_records(args.records) if args.records else _simulated(), round(2.4 * HOUR))
    hour_mv = np.concatenate([part[: HOUR // 24] for part in np.array_split(tenth_mv, 24)])
    detection.analyze(detection.Ecg(tenth_mv[: HOUR // 10], RATE_HZ))

    tenth_s, _ = _analysed(tenth_mv)
    # XQRS runs before and after, so that a change in the machine's load falls on both alike.
    before_s = _xqrs_s(hour_mv)
    day_s, found = _analysed(np.tile(tenth_mv, 10))
    xqrs_s = 24 * (before_s + _xqrs_s(hour_mv)) / 2
    # The day's own samples, as 173 MB of floats, are part of this.
    day_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"XQRS, one hour times 24   {xqrs_s:6.1f} s")
    print(f"afweb, 2.4 hours          {tenth_s:6.1f} s")
    print(
        f"afweb, 24 hours           {day_s:6.1f} s, {day_mb:.0f} MB: {xqrs_s / day_s:.1f} times faster,",
        end=" ",
    )
    print(
        f"{day_s / tenth_s:.1f} times the tenth; burden {found.af_burden:.0%}, {len(found.episodes)} episodes"
    )
    missed = xqrs_s / day_s < SPEED_TARGET or day_mb > DAY_MEMORY_TARGET_MB or day_s / tenth_s > GROWTH_TARGET
    return int((args.ten_days and _ten_days_mb(tenth_mv) > TEN_DAYS_MEMORY_TARGET_MB) or missed)


def _xqrs_s(samples_mv: Floats) -> float:
    began_s = time.process_time()
    xqrs_detect(samples_mv, RATE_HZ, verbose=False)
    return time.process_time() - began_s


def _analysed(samples_mv: Floats) -> tuple[float, detection.Analysis]:
    began_s = time.process_time()
    found = detection.analyze(detection.Ecg(samples_mv, RATE_HZ))
    return time.process_time() - began_s, found


def _ten_days_mb(tenth_mv: Floats) -> float:
    def read_mv(start: int, stop: int) -> Floats:
        return np.take(tenth_mv, np.arange(start, stop), mode="wrap")

    with tempfile.TemporaryDirectory() as folder, Path(folder, "ten-days.edf").open("wb") as file:
        file.writelines(EXPORTS["edf"].write(Trace(RATE_HZ, 240 * HOUR, read_mv), datetime.now(UTC)))
        file.flush()
        # A child's peak starts at its parent's size, so a small process stands between them.
        watcher = "import os, sys; print(*os.wait4(os.spawnv(1, sys.argv[1], sys.argv[1:]), 0)[2][:3])"
        afweb = [str(Path(sys.executable).with_name("afweb")), "analyze", "--json", file.name]
        found, usage = subprocess.check_output(
            [sys.executable, "-c", watcher, *afweb], text=True
        ).splitlines()
    user_s, system_s, peak_kb = map(float, usage.split())
    days = json.loads(found)["duration_s"] / 86400
    print(f"afweb analyze, {days:.0f}-day EDF {user_s + system_s:6.1f} s, {peak_kb / 1024:.0f} MB")
    return peak_kb / 1024


def _from_records(folder: Path) -> Floats:
    names = record_names(folder)
    parts = (resampled(read_record(folder / name), RATE_HZ).samples_mv for name in names)
    return np.concatenate([(part - np.median(part))[: round(2.4 * HOUR) // len(names) + 1] for part in parts])


def _simulated() -> Floats:
    rhythms = ["normal", "normal", "af", "normal", "other", "af", "normal", "normal"] * 2
    parts = (
        simulate(rhythm, duration_s=540, rate_hz=RATE_HZ, seed=seed) for seed, rhythm in enumerate(rhythms)
    )
    return np.concatenate([part.samples_mv for part in parts])


if __name__ == "__main__":
    sys.exit(main())
