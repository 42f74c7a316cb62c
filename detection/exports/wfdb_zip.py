"""A WFDB record, its header and its signal file, in a zip."""

import zipfile
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from detection.exports.description import lead_name, rate_text, unit_name, zone_name
from detection.exports.levels import MAX_MV, Levels
from detection.exports.zip_outlet import ZipOutlet
from detection.formats.provenance import MAKER, Provenance
from detection.trace import Trace

RECORD = "ecg"
# By the bits in a sample, the finest first.
COUNTS_PER_MV = {16: (20_000, 10_000, 2000, 1000), 32: tuple(10**power for power in range(9, 2, -1))}


def write(trace: Trace, started_at: datetime | None, provenance: Provenance) -> Iterator[bytes]:
    bits, counts_per_mv = _storage(Levels.of(trace))
    is_huge = trace.sample_count * bits // 8 > 2**30
    outlet = ZipOutlet()
    first, total = None, 0
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(f"{RECORD}.dat", "w", force_zip64=is_huge) as signal_file:
            for block_mv in trace.blocks_mv():
                scaled = np.rint(block_mv.clip(-MAX_MV, MAX_MV) * counts_per_mv)
                # The lowest value marks a lost sample.
                counts = np.nan_to_num(scaled, nan=-(2 ** (bits - 1))).astype(f"<i{bits // 8}")
                first = int(counts[0]) if first is None else first
                total += int(counts.sum(dtype=np.int64))
                signal_file.write(counts.tobytes())
                yield outlet.drained()
        checksum = (total + 2**15) % 2**16 - 2**15
        lines = [
            f"{RECORD} 1 {rate_text(trace)} {trace.sample_count}{_start(started_at)}",
            f"{RECORD}.dat {bits} {counts_per_mv}(0)/{unit_name(trace)} {bits} 0 {first or 0} {checksum} 0 "
            + lead_name(trace),
        ]
        if zone := zone_name(started_at):
            lines.append(f"# Time zone: {zone}")
        lines.append(" ".join([f"# Exported by {MAKER}", *provenance.words]))
        with archive.open(f"{RECORD}.hea", "w") as header:
            header.write("".join(f"{line}\n" for line in lines).encode())
    yield outlet.drained()


def _storage(levels: Levels) -> tuple[int, int]:
    """Bits a sample and counts per mV: 16 bits only where they keep every sample exactly."""
    return next(
        (bits, gain)
        for bits in ((16, 32) if levels.are_whole_uv else (32,))
        for gain in COUNTS_PER_MV[bits]
        if levels.peak_mv * gain < 2 ** (bits - 1) - 1
    )


def _start(started_at: datetime | None) -> str:
    return f" {started_at.time().isoformat()} {started_at:%d/%m}/{started_at.year:04}" if started_at else ""
