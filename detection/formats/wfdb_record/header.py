"""A WFDB header, parsed strictly.

The wfdb package takes what it can from a damaged line and fills in the rest: 250 Hz for a rate it
cannot find, and V for µV. Here a field is either understood or refused.
"""

import re
from dataclasses import dataclass
from datetime import datetime

from detection.ecg import Unit
from detection.errors import EcgError
from detection.formats import dates
from detection.formats.provenance import MAKER, Provenance
from detection.formats.source import Source
from detection.formats.units import unit_named

NUMBER = r"(?:\d{1,20}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
INTEGER = r"[-+]?\d{1,12}"
RECORD_START = re.compile(r"[^\s/,;]+(/\d+)?\s+\d+(\s|$)")
SIGNAL_START = re.compile(r"\S*[^\s\d.,;:+-]\S*\s+\d+([x:+]\d+)*(\s|$)")
RECORD_LINE = re.compile(
    rf"\S+\s+(?P<signals>\d{{1,4}})(\s+(?P<rate>{NUMBER})(/\S+)?(\s+(?P<frames>\d{{1,15}})(?P<start>\s.*)?)?)?"
)
SEGMENT_LINE = re.compile(r"(?P<name>\S{1,250})\s+(?P<frames>\d{1,15})")
START = re.compile(r"\s+(?P<time>\d+:\d+:[\d.]+)\s+(?P<day>\d+)/(?P<month>\d+)/(?P<year>\d{4})")
SIGNAL_LINE = re.compile(
    rf"""(?P<file>\S{{1,255}}) \s+
    (?P<format>\d{{1,3}}) (x(?P<per_frame>\d{{1,2}}))? (:\d+)? (\+(?P<offset>\d{{1,12}}))?
    (\s+ (?P<gain>-?{NUMBER}) (\((?P<baseline>{INTEGER})\))? (/(?P<unit>\S+))?
    (\s+ \d+ (\s+ (?P<zero>{INTEGER}) (\s+ {INTEGER} (\s+ (?P<checksum>{INTEGER}) (\s+ \d+
    (\s+ (?P<label>.*))?)?)?)?)?)?)?""",
    re.VERBOSE,
)
DAMAGED = "This WFDB header is cut short or damaged. Copy or download the record again."


@dataclass(frozen=True)
class Signal:
    file_name: str
    format: int
    samples_per_frame: int
    offset_bytes: int
    counts_per_unit: float | None
    baseline: int
    # None if the header gives no gain, or one that is not in volts.
    unit: Unit | None
    checksum: int | None
    label: str


@dataclass(frozen=True)
class Segment:
    name: str
    frame_count: int


@dataclass(frozen=True)
class Header:
    frame_rate_hz: float | None
    frame_count: int | None
    started_at: datetime | None
    provenance: Provenance | None
    # A record has either of these.
    signals: list[Signal]
    segments: list[Segment]


def recognises(source: Source) -> bool:
    lines = _lines(source)
    if not lines or not RECORD_START.match(lines[0]):
        return False
    if lists_segments(source):
        return True
    if len(lines) == 1:
        # One line is too little to go by: it could as well be a short row of numbers.
        return source.name.casefold().endswith(".hea")
    # Unlike a table with a title, a header has about one line for each signal.
    return SIGNAL_START.match(lines[1][:300]) is not None and len(lines) < 500


def lists_segments(source: Source) -> bool:
    lines = _lines(source)
    return (
        len(lines) > 1
        and re.match(r"[\w-]*[^\W\d][\w-]*/\d+\s+\d+(\s|$)|\d+/\d+\s+\d+\s+\d", lines[0][:300]) is not None
        and SEGMENT_LINE.fullmatch(lines[1]) is not None
    )


def parse(source: Source) -> Header:
    record_line, *lines = _lines(source) or [""]
    record = RECORD_LINE.fullmatch(record_line)
    if record is None:
        raise EcgError(DAMAGED)
    _, has_segments, segment_count = record_line.split()[0].partition("/")
    if (segment_count if has_segments else record["signals"]) != str(len(lines)):
        raise EcgError(DAMAGED)
    if not lines:
        raise EcgError("This WFDB record holds no signals, only annotations. Choose a record with an ECG.")
    own = re.search(rf"(?m)^# Exported by {MAKER}\b(.*)", source.head_text)
    return Header(
        frame_rate_hz=float(record["rate"] or 0) or None,
        frame_count=int(record["frames"] or 0) or None,
        started_at=_started_at(record["start"] or "", source.head_text),
        provenance=Provenance.from_words(own[1]) if own else None,
        signals=[] if has_segments else [_signal(line) for line in lines],
        segments=[_segment(line) for line in lines] if has_segments else [],
    )


def _started_at(fields: str, text: str) -> datetime | None:
    start = START.match(fields)
    if start is None:
        return None
    zone = re.search(rf"(?m)^# Time zone: ({dates.ZONE})", text)
    date = f"{start['year']}-{start['month']}-{start['day']}"
    return dates.parsed(f"{date} {start['time']} {zone[1] if zone else ''}")


def _segment(line: str) -> Segment:
    fields = SEGMENT_LINE.fullmatch(line)
    if fields is None:
        raise EcgError(DAMAGED)
    return Segment(fields["name"], int(fields["frames"]))


def _signal(line: str) -> Signal:
    fields = SIGNAL_LINE.fullmatch(line)
    if fields is None:
        raise EcgError(DAMAGED)
    return Signal(
        file_name=fields["file"],
        format=int(fields["format"]),
        samples_per_frame=int(fields["per_frame"] or 0) or 1,
        offset_bytes=int(fields["offset"] or 0),
        counts_per_unit=float(fields["gain"] or 0) or None,
        baseline=int(fields["baseline"] or fields["zero"] or 0),
        unit=unit_named(fields["unit"] or "mV") if float(fields["gain"] or 0) else None,
        # Writers that do not work out a checksum put 0.
        checksum=int(fields["checksum"] or 0) or None,
        label=fields["label"] or "",
    )


def _lines(source: Source) -> list[str]:
    lines = (line.strip() for line in source.head_text.split("\n"))
    return [line for line in lines if line and not line.startswith("#")]
