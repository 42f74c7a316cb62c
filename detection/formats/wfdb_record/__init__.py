"""A WFDB record: a header and the signal file that it names."""

from collections.abc import Iterator
from pathlib import PurePath

from detection.ecg import Unit
from detection.formats import leads, provenance
from detection.formats.options import Options
from detection.formats.reading import Reading
from detection.formats.source import Source
from detection.formats.wfdb_record import header as wfdb_header
from detection.formats.wfdb_record import samples as wfdb_samples
from detection.formats.wfdb_record import segments as wfdb_segments


def read(source: Source, options: Options) -> Iterator[Reading]:
    header = wfdb_header.parse(source)
    signals = wfdb_segments.signals(source, header) if header.segments else header.signals
    labels = [each.label for each in signals]
    signal = signals[leads.choose(labels, options.lead, first_will_do=True)]
    rate_hz = options.settled_rate_hz(
        header.frame_rate_hz and header.frame_rate_hz * signal.samples_per_frame
    )
    if header.segments:
        values = wfdb_segments.physical(source, header, signal, rate_hz)
    else:
        values = wfdb_samples.physical(source, header, signal)
    trace = provenance.trace_of(
        values,
        rate_hz,
        header.provenance,
        stated=signal.unit or Unit.COUNTS,
        given=options.unit,
        lead=leads.standard_name(signal.label),
    )
    reading = Reading(trace, "WFDB record", recorded_at=header.started_at, leads=leads.choices(labels))
    yield provenance.applied(header.provenance, reading)


def recognises_signal_file(source: Source) -> bool:
    return _header_beside(source) is not None


def read_signal_file(source: Source, options: Options) -> Iterator[Reading]:
    return read(_header_beside(source) or source, options)


def _header_beside(source: Source) -> Source | None:
    header = source.beside(f"{PurePath(source.name).stem[:250]}.hea")
    if header and wfdb_header.recognises(header) and source.name in header.head_text.split():
        return header
    return None
