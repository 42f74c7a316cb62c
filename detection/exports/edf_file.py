"""EDF+ with one lead. Each gap is an annotation, and its samples hold the lowest value."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np

from detection.ecg import Floats
from detection.exports.description import lead_name, rate_text, unit_name, zone_name
from detection.exports.levels import MAX_MV, Levels
from detection.formats.edf.header import FIXED_BYTES, SIGNAL_FIELD_BYTES
from detection.formats.edf.marks import END, FULL_SCALE, LOWEST_IS_GAP, MONTHS, REMAINDER, SAMPLED_AT
from detection.formats.provenance import MAKER, Provenance
from detection.trace import BLOCK_SAMPLES, Trace

# MNE leaves out whatever is annotated as BAD.
GAP = "BAD gap"
MAX_GAPS_PER_RECORD = 100
# The most that one annotation takes. It is even, as a sample has two bytes.
ANNOTATION_BYTES = 48
MAX_RATE_ERROR = 1e-6
# Samples are rounded only to steps this fine, of which the faintest noise must span this many.
MAX_STEP_MV = 0.000_125
MIN_STEPS_IN_NOISE = 32
# What EDF+ prescribes for the old date and time fields when the start is not known.
NO_START = datetime(1985, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Records:
    sample_count: int
    duration_s: Decimal

    @staticmethod
    def of(sample_count: int, rate_hz: float) -> "Records":
        """The header has eight characters for the duration."""
        duration_s = sample_count / rate_hz
        return Records(sample_count, Decimal(f"{duration_s:.{7 - len(str(int(duration_s)))}f}"))

    def rate_error(self, rate_hz: float) -> float:
        return round(abs(self.sample_count / float(self.duration_s) / rate_hz - 1), 12)


@dataclass(frozen=True)
class Scale:
    middle_mv: int
    # From the middle to either limit.
    reach_mv: int
    has_remainder: bool

    @staticmethod
    def of(levels: Levels) -> "Scale":
        """The limits are clear of every sample, so that none is taken for a gap."""
        middle_mv = round((levels.lowest_mv + levels.highest_mv) / 2)
        furthest_mv = max(levels.highest_mv - middle_mv, middle_mv - levels.lowest_mv)
        reach_mv = next(1 << power for power in range(21) if 1 << power > 1.001 * furthest_mv)
        is_exact = levels.are_whole_uv and FULL_SCALE % (1000 * reach_mv) == 0
        is_fine = reach_mv / FULL_SCALE <= min(MAX_STEP_MV, levels.faintest_mv / MIN_STEPS_IN_NOISE)
        return Scale(middle_mv, reach_mv, has_remainder=not (is_exact or is_fine))

    def packed(self, row_mv: Floats) -> bytes:
        steps = (row_mv.clip(-MAX_MV, MAX_MV) - self.middle_mv) * (FULL_SCALE / self.reach_mv)
        counts = np.rint(steps)
        signals = [np.nan_to_num(counts, nan=-FULL_SCALE)]
        if self.has_remainder:
            signals.append(np.nan_to_num(np.rint((steps - counts) * FULL_SCALE)))
        return np.concatenate(signals).astype("<i2").tobytes()


def write(trace: Trace, started_at: datetime | None, provenance: Provenance) -> Iterator[bytes]:
    records, scale = _records(trace), Scale.of(Levels.of(trace))
    most_gaps = max((len(_gaps(row)) for rows in _rows_mv(trace, records) for row in rows), default=0)
    # Beside the gaps: the record's own time, and the end.
    annotation_bytes = ANNOTATION_BYTES * (most_gaps + 2)
    signals = _signal_fields(trace, records, scale, annotation_bytes)
    yield _header(trace, started_at, provenance, records, signals)

    onset_s = Decimal((started_at or NO_START).microsecond) / 10**6
    remaining = trace.sample_count
    for rows_mv in _rows_mv(trace, records):
        pieces = []
        for row_mv in rows_mv:
            pieces.append(scale.packed(row_mv))
            pieces.append(_annotations(row_mv, onset_s, records, remaining).ljust(annotation_bytes, b"\0"))
            onset_s += records.duration_s
            remaining -= records.sample_count
        yield b"".join(pieces)


def _records(trace: Trace) -> Records:
    """Records that the samples fill exactly, if any give the rate. Otherwise the last one is padded."""
    count, rate_hz = trace.sample_count, trace.rate_hz
    sizes = np.arange(math.ceil(rate_hz / 4), BLOCK_SAMPLES + 1)
    exact = [Records.of(size, rate_hz) for size in sizes[count % sizes == 0].tolist()]
    exact = [each for each in exact if each.rate_error(rate_hz) < MAX_RATE_ERROR]
    if exact:
        return min(exact, key=lambda each: (each.rate_error(rate_hz) > 0, abs(each.duration_s - 1)))
    return Records.of(Fraction(rate_hz).limit_denominator(100).numerator, rate_hz)


def _rows_mv(trace: Trace, records: Records) -> Iterator[Floats]:
    """Blocks with a row for each record."""
    size = records.sample_count
    step = max(1, BLOCK_SAMPLES // size) * size
    for start in range(0, trace.sample_count, step):
        block_mv = trace.ecg(start, start + step).samples_mv
        yield np.pad(block_mv, (0, -len(block_mv) % size), constant_values=np.nan).reshape(-1, size)


def _gaps(row_mv: Floats) -> list[list[int]]:
    """The start and stop of each. Past the limit, the last takes in all the rest."""
    lost = np.isnan(row_mv)
    if not lost.any():
        return []
    edges = np.flatnonzero(np.diff(lost, prepend=False, append=False))
    edges = np.append(edges[:-1][: 2 * MAX_GAPS_PER_RECORD - 1], edges[-1])
    return list(edges.reshape(-1, 2).tolist())


def _annotations(row_mv: Floats, onset_s: Decimal, records: Records, remaining: int) -> bytes:
    step_s = records.duration_s / records.sample_count
    notes = [f"+{onset_s:f}\x14\x14"]
    for start, stop in _gaps(row_mv):
        notes.append(f"+{onset_s + start * step_s:.6f}\x15{(stop - start) * step_s:.6f}\x14{GAP}\x14")
    if remaining < records.sample_count:
        notes.append(f"+{onset_s + remaining * step_s:.6f}\x14{END}\x14")
    return "".join(f"{note}\0" for note in notes).encode()


def _signal_fields(trace: Trace, records: Records, scale: Scale, annotation_bytes: int) -> list[list[object]]:
    """For each signal, what goes into the fields of `SIGNAL_FIELD_BYTES`."""
    lead, size, counts = lead_name(trace), records.sample_count, [-FULL_SCALE, FULL_SCALE]
    label = lead if lead.startswith("ECG") else f"ECG {lead}"
    limits_mv = [scale.middle_mv - scale.reach_mv, scale.middle_mv + scale.reach_mv]
    rate = f"{SAMPLED_AT} {rate_text(trace)} Hz"
    ecg: list[object] = [label, LOWEST_IS_GAP, unit_name(trace), *limits_mv, *counts, rate, size]
    remainder: list[object] = ["Remainder", REMAINDER, "", *counts, *counts, "", size]
    annotations: list[object] = ["EDF Annotations", "", "", -1, 1, -32768, 32767, "", annotation_bytes // 2]
    return [ecg, remainder, annotations] if scale.has_remainder else [ecg, annotations]


def _header(
    trace: Trace,
    started_at: datetime | None,
    provenance: Provenance,
    records: Records,
    signals: list[list[object]],
) -> bytes:
    start = started_at or NO_START
    date = f"{start.day:02}-{MONTHS[start.month - 1]}-{start.year:04}" if started_at else "X"
    about = filter(None, [f"Startdate {date} X X {MAKER}", zone_name(started_at), *provenance.words])
    fields: list[tuple[int, Sequence[object]]] = [
        (8, ["0"]),
        (80, ["X X X X", " ".join(about)]),
        (8, [f"{start:%d.%m.%y}", f"{start:%H.%M.%S}", FIXED_BYTES * (len(signals) + 1)]),
        (44, ["EDF+C"]),
        (8, [math.ceil(trace.sample_count / records.sample_count), f"{records.duration_s.normalize():f}"]),
        (4, [len(signals)]),
        *zip(SIGNAL_FIELD_BYTES, zip(*signals, strict=True), strict=True),
        (32, [""] * len(signals)),
    ]
    return "".join(str(each).ljust(width) for width, values in fields for each in values).encode("ascii")
