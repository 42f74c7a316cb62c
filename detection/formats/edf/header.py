"""The header of an EDF, EDF+ or BDF file. The patient field is never looked at."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate

from detection.errors import EcgError
from detection.formats import dates
from detection.formats.edf.marks import LOWEST_IS_GAP, MONTHS, REMAINDER, SAMPLED_AT
from detection.formats.provenance import MAKER, Provenance
from detection.formats.source import Source
from detection.formats.storage import Storage

FIXED_BYTES = 256
SIGNATURE = re.compile(rb"(0[ \0]{7}|\xffBIOSEMI)[^\n]{176}[ \0]*\d{3,7}[ \0]", re.DOTALL)
# Label, transducer, unit, physical minimum and maximum, digital ones, filters, samples a record.
SIGNAL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)
DAMAGED = "This EDF file is damaged: its header makes no sense. Copy or export it again."


@dataclass(frozen=True)
class Signal:
    label: str
    lowest_is_gap: bool
    is_remainder: bool
    exact_rate_hz: float | None
    unit: str
    # The minimum and maximum in the unit, then in counts. None if they are not all numbers.
    ranges: tuple[float, ...] | None
    # Where its samples begin in a record, and how many there are.
    first: int
    size: int

    @property
    def is_annotations(self) -> bool:
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    format_name: str
    sample_bytes: int
    size_bytes: int
    is_discontinuous: bool
    started_at: datetime | None
    provenance: Provenance | None
    record_count: int
    record_s: float
    # Samples in a record, over all signals.
    record_size: int
    signals: list[Signal]


def recognises(source: Source) -> bool:
    return SIGNATURE.match(source.head) is not None


def parse(storage: Storage) -> Header:
    fixed = storage.read(0, FIXED_BYTES).decode("latin-1")
    signal_count = _whole(fixed[252:256])
    size_bytes = FIXED_BYTES * (signal_count + 1)
    record_s = _number(fixed[244:252])
    if signal_count < 1 or _whole(fixed[184:192]) != size_bytes or record_s is None or record_s < 0:
        raise EcgError(DAMAGED)
    signals = _signals(storage.read(FIXED_BYTES, size_bytes - FIXED_BYTES), signal_count)
    family, sample_bytes = ("EDF", 2) if fixed[0] == "0" else ("BDF", 3)
    variant = fixed[195:197]
    record_size = sum(signal.size for signal in signals)
    own = re.match(rf"Startdate \S+ X X {MAKER} (.*)", fixed[88:168])
    return Header(
        format_name=family + ("+" if variant in ("+C", "+D") else ""),
        sample_bytes=sample_bytes,
        size_bytes=size_bytes,
        is_discontinuous=variant == "+D",
        started_at=_started_at(fixed[88:168], fixed[168:176], fixed[176:184]),
        provenance=Provenance.from_words(own[1]) if own else None,
        record_count=_record_count(
            _whole(fixed[236:244]), storage.size_bytes - size_bytes, record_size * sample_bytes
        ),
        record_s=record_s,
        record_size=record_size,
        signals=signals,
    )


def _signals(data: bytes, count: int) -> list[Signal]:
    starts = accumulate((width * count for width in SIGNAL_FIELD_BYTES), initial=0)
    columns = [
        [_text(data[at : at + width]) for at in range(start, start + width * count, width)]
        for start, width in zip(starts, SIGNAL_FIELD_BYTES, strict=False)
    ]
    signals, first = [], 0
    for label, transducer, unit, *range_fields, filters, size_field in zip(*columns, strict=True):
        size = _whole(size_field)
        if size < 0:
            raise EcgError(DAMAGED)
        ranges = tuple(number for number in map(_number, range_fields) if number is not None)
        rate = re.fullmatch(rf"{SAMPLED_AT} (\S+) Hz", filters)
        if size:
            signals.append(
                Signal(
                    label,
                    transducer == LOWEST_IS_GAP,
                    transducer == REMAINDER,
                    _number(rate[1]) if rate else None,
                    unit,
                    ranges if len(ranges) == 4 else None,
                    first,
                    size,
                )
            )
        first += size
    if not signals:
        raise EcgError(DAMAGED)
    return signals


def _record_count(stated: int, data_bytes: int, record_bytes: int) -> int:
    held, spare_bytes = divmod(data_bytes, record_bytes)
    if held < max(stated, 1):
        raise EcgError(
            "This EDF file is cut short (truncated): it holds fewer samples than its header says. "
            "Copy or download it again."
        )
    # A recorder that was not stopped leaves -1, or the count that it last wrote.
    if stated > 0 and held > stated and spare_bytes:
        raise EcgError(
            "This EDF file is damaged: it is longer than its header says. Copy or export it again."
        )
    return held


def _started_at(recording: str, date: str, time: str) -> datetime | None:
    """EDF+ repeats the date with its century, or has X for one that was withheld."""
    numbers = [int(number) for number in re.findall(r"[0-9]+", f"{date} {time}")]
    if len(numbers) != 6 or recording.startswith("Startdate X"):
        return None
    day, month, year, hour, minute, second = numbers
    if (day, month, year) == (1, 1, 85):  # what anonymisers write
        return None
    year += 1900 if year >= 85 else 2000
    if full := re.match(rf"Startdate \d\d-(?:{'|'.join(MONTHS)})-([0-9]{{4}})", recording, re.IGNORECASE):
        year = int(full[1])
    zone = re.search(rf" {MAKER} ({dates.ZONE})", recording)
    return dates.parsed(f"{year:04}-{month}-{day} {hour}:{minute}:{second} {zone[1] if zone else ''}")


def _text(field: bytes) -> str:
    """The standard allows only ASCII, but µ is found in both of these."""
    try:
        return field.decode("utf-8").strip(" \0")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip(" \0")


def _number(field: str) -> float | None:
    try:
        number = float(field.strip(" \0").replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) and abs(number) < 1e15 else None


def _whole(field: str) -> int:
    number = _number(field)
    if number is None or number % 1:
        raise EcgError(DAMAGED)
    return int(number)
