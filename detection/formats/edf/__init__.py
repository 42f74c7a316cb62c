"""EDF and EDF+ (Kemp and Olivan 2003), and BDF, their 24-bit form."""

import math
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from detection.ecg import Floats, Unit
from detection.errors import EcgError
from detection.formats import leads, provenance
from detection.formats.edf import header as edf_header
from detection.formats.edf.header import Header, Signal
from detection.formats.edf.marks import FULL_SCALE
from detection.formats.edf.timeline import Timeline
from detection.formats.limits import DAY_S, MAX_SIGNAL_FILE_BYTES, require_size_within
from detection.formats.options import Options
from detection.formats.reading import Reading
from detection.formats.series import Series, channel, stored, stored_24_bit
from detection.formats.source import Source
from detection.formats.storage import Storage
from detection.formats.units import unit_named

# The most by which the header's rounded duration changes a rate.
MAX_RATE_ROUNDING = 1e-5


def read(source: Source, options: Options) -> Iterator[Reading]:
    require_size_within(source.size_bytes, MAX_SIGNAL_FILE_BYTES)
    storage = Storage.opened(source.path)
    header = edf_header.parse(storage)
    signals = [signal for signal in header.signals if not (signal.is_annotations or signal.is_remainder)]
    if not signals or header.record_s < 1e-7:
        raise EcgError("This EDF file holds no signals, only annotations. Choose the file with the ECG.")
    labels = [signal.label for signal in signals]
    signal = signals[leads.choose(labels, options.lead, first_will_do=False)]
    rate_hz = options.settled_rate_hz(_rate_hz(signal, header.record_s))

    timeline = Timeline(storage, header)
    values = _values(_all_counts(storage, header), header, signal)
    values = timeline.with_gaps(timeline.without_padding(values, rate_hz), signal.size, rate_hz)
    unit = unit_named(signal.unit) if signal.unit else None
    trace = provenance.trace_of(
        values,
        rate_hz,
        header.provenance,
        stated=unit or Unit.COUNTS,
        given=options.unit,
        lead=leads.standard_name(signal.label),
    )
    started_at = header.started_at
    if started_at and abs(timeline.start_s) < 365 * DAY_S:
        started_at += timedelta(seconds=timeline.start_s)
    reading = Reading(trace, header.format_name, recorded_at=started_at, leads=leads.choices(labels))
    yield provenance.applied(header.provenance, reading)


def _rate_hz(signal: Signal, record_s: float) -> float:
    """The duration has only eight characters. Of the rates that round to it, this is the plainest."""
    rate_hz = signal.size / record_s
    if signal.exact_rate_hz and math.isclose(signal.exact_rate_hz, rate_hz, rel_tol=MAX_RATE_ROUNDING):
        return signal.exact_rate_hz
    places = 7 - len(str(int(record_s)))
    plainer = (round(rate_hz, digits) for digits in range(5))
    return next((each for each in plainer if each and round(signal.size / each, places) == record_s), rate_hz)


def _all_counts(storage: Storage, header: Header) -> Series:
    count = header.record_count * header.record_size
    if header.sample_bytes == 3:
        return stored_24_bit(storage, header.size_bytes, count)
    return stored(storage, np.dtype("<i2"), header.size_bytes, count)


def _values(all_counts: Series, header: Header, signal: Signal) -> Series:
    def counts_of(wanted: Signal) -> Series:
        return channel(all_counts, header.record_size, wanted.first, wanted.size)

    lowest, highest, *limits = signal.ranges or (0, 0)
    if not (signal.lowest_is_gap and limits == [-FULL_SCALE, FULL_SCALE] and lowest < highest):
        return _physical(counts_of(signal), signal)
    remainders = [
        counts_of(each) for each in header.signals if each.is_remainder and each.size == signal.size
    ]
    return _own_physical(counts_of(signal), next(iter(remainders), None), lowest, highest)


def _own_physical(counts: Series, remainders: Series | None, lowest: float, highest: float) -> Series:
    """Whole numbers up to one last division, so that whole microvolts come back to the last bit."""
    middle, reach = (highest + lowest) / 2, (highest - lowest) / 2

    def read(start: int, stop: int) -> Floats:
        block = counts.read(start, stop)
        fine = block * FULL_SCALE + (remainders.read(start, stop) if remainders else 0)
        return np.where(block == -FULL_SCALE, np.nan, (middle * FULL_SCALE**2 + fine * reach) / FULL_SCALE**2)

    return Series(counts.count, read)


def _physical(counts: Series, signal: Signal) -> Series:
    lowest, highest, lowest_count, highest_count = signal.ranges or (0, 0, 0, 0)
    if lowest == highest or abs(highest_count - lowest_count) < 1:
        raise EcgError(edf_header.DAMAGED)
    per_count = (highest - lowest) / (highest_count - lowest_count)

    def scaled(block: Floats) -> Floats:
        values = (block - lowest_count) * per_count + lowest
        if signal.lowest_is_gap:
            values[block == lowest_count] = np.nan
        return values

    return counts.mapped(scaled)
