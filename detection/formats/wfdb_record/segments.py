"""A WFDB record whose header lists other records, which follow one another in time."""

from collections.abc import Iterator

import numpy as np

from detection.ecg import Floats
from detection.errors import EcgError
from detection.formats.limits import require_mostly_present, require_short_enough
from detection.formats.series import Series
from detection.formats.source import Source
from detection.formats.wfdb_record import header as wfdb_header
from detection.formats.wfdb_record import samples as wfdb_samples
from detection.formats.wfdb_record.header import Header, Segment, Signal

# In place of a segment's name: nothing was recorded.
GAP = "~"


def signals(source: Source, header: Header) -> list[Signal]:
    """The first segment lists them all, even where it holds no samples."""
    first = next((segment for segment in header.segments if segment.name != GAP), None)
    if first is None:
        raise EcgError(wfdb_header.DAMAGED)
    return _header_of(source, first).signals


def physical(source: Source, header: Header, signal: Signal, rate_hz: float) -> Series:
    """Copied to one temporary file, as there can be more segments than files may be open."""
    frame_s = signal.samples_per_frame / rate_hz
    duration_s = frame_s * sum(segment.frame_count for segment in header.segments)
    require_short_enough(duration_s)
    position = signals(source, header).index(signal)
    parts = [(segment, _match(source, header, segment, signal, position)) for segment in header.segments]
    require_mostly_present(
        frame_s * sum(segment.frame_count for segment, match in parts if match), duration_s
    )

    def blocks() -> Iterator[Floats]:
        for segment, match in parts:
            if match:
                yield from wfdb_samples.physical(source, *match).blocks()
            else:
                count = segment.frame_count * signal.samples_per_frame
                yield from Series(count, lambda start, stop: np.full(stop - start, np.nan)).blocks()

    return Series.spilled(blocks())


def _match(
    source: Source, record: Header, segment: Segment, wanted: Signal, position: int
) -> tuple[Header, Signal] | None:
    """The segment's header and its stretch of the wanted signal, if it has one."""
    if segment.name == GAP or not segment.frame_count:
        return None
    header = _header_of(source, segment)
    # Labels can repeat, so the same place is tried first.
    candidates = [*header.signals[position : position + 1], *header.signals]
    signal = next((each for each in candidates if each.label == wanted.label), None)
    if signal is None:
        return None
    found = header.frame_count, header.frame_rate_hz, signal.samples_per_frame, signal.unit
    if found != (segment.frame_count, record.frame_rate_hz, wanted.samples_per_frame, wanted.unit):
        raise EcgError(
            "The segments of this WFDB record do not agree with its header. Choose the header of one segment."
        )
    return header, signal


def _header_of(source: Source, segment: Segment) -> Header:
    file = source.beside(f"{segment.name}.hea")
    if file is None:
        raise EcgError(
            "This WFDB record is made of several segments, and the header of one is missing. "
            "Keep all its files together, or choose the header of one segment."
        )
    header = wfdb_header.parse(file)
    if header.segments:
        raise EcgError(wfdb_header.DAMAGED)
    return header
