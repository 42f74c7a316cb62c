"""A time and a sample on each line, NaN in gaps."""

from collections.abc import Iterator
from datetime import datetime

from detection.exports.description import lead_name, rate_text, unit_name
from detection.formats.provenance import MAKER, Provenance
from detection.trace import Trace

ROWS_PER_PIECE = 2**14


def write(trace: Trace, started_at: datetime | None, provenance: Provenance) -> Iterator[bytes]:
    # Always two lines above the heading: scripts skip that many.
    yield (
        f"# Recorded: {started_at.isoformat() if started_at else 'unknown'}\n"
        f"# Sample rate: {rate_text(trace)} Hz ({' '.join([MAKER, *provenance.words])})\n"
        f"time (s),{lead_name(trace)} ({unit_name(trace)})\n"
    ).encode()
    for start in range(0, trace.sample_count, ROWS_PER_PIECE):
        samples_mv = trace.ecg(start, start + ROWS_PER_PIECE).samples_mv.tolist()
        rows = [f"{index / trace.rate_hz:.6f},{_exactly(mv)}\n" for index, mv in enumerate(samples_mv, start)]
        yield "".join(rows).replace("nan", "NaN").encode()


def _exactly(sample_mv: float) -> str:
    """At least four decimals, since a spreadsheet can take 1.234 for a number in the thousands."""
    short = f"{sample_mv:.4f}"
    return short if float(short) == sample_mv else repr(sample_mv)
