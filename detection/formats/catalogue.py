"""The formats that are read. A new one is a module with `recognises` and `read`, and a line here."""

from collections.abc import Iterator

from detection.ecg import require_long_enough
from detection.errors import EcgError
from detection.formats import (
    archive,
    clinical,
    edf,
    foreign,
    makers,
    matlab,
    opensignals,
    polar_logger,
    sensor_json,
    table,
    wfdb_record,
    xlsx,
)
from detection.formats.edf import header as edf_header
from detection.formats.options import Options
from detection.formats.reading import Format, Reading
from detection.formats.source import Source
from detection.formats.wfdb_record import header as wfdb_header

# The first match wins, so the more particular formats come first.
FORMATS: list[Format] = [
    (xlsx.recognises, xlsx.read),
    (archive.recognises, lambda source, options: archive.read(source, options, readings)),
    *makers.FORMATS,
    *clinical.FORMATS,
    (edf_header.recognises, edf.read),
    (opensignals.recognises, opensignals.read),
    (wfdb_header.recognises, wfdb_record.read),
    (wfdb_record.recognises_signal_file, wfdb_record.read_signal_file),
    (matlab.recognises, matlab.read),
    (sensor_json.recognises, sensor_json.read),
    (foreign.recognises, foreign.refuse),
    (polar_logger.recognises, polar_logger.read),
    (table.recognises, table.read),
]


def readings(source: Source, options: Options) -> Iterator[Reading | EcgError]:
    """At least one. A bad file gives its error here too, so that it never stops those that follow it."""
    try:
        if not source.size_bytes:
            raise EcgError("This file is empty. Export the recording again.")
        reader = next((read for recognises, read in FORMATS if recognises(source)), foreign.refuse_unknown)
        for found in reader(source, options):
            yield _if_long_enough(found) if isinstance(found, Reading) else found
    except EcgError as error:
        yield error


def _if_long_enough(reading: Reading) -> Reading | EcgError:
    try:
        require_long_enough(reading.trace.duration_s)
    except EcgError as error:
        return error
    return reading
