"""Reading recordings from files. A format is recognised by its content, never by its name."""

import errno
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from detection.ecg import Ecg
from detection.errors import EcgError, NoRoomError
from detection.formats import catalogue
from detection.formats.limits import MAX_SAMPLES_AT_ONCE
from detection.formats.options import Options
from detection.formats.reading import Reading
from detection.formats.source import Source
from detection.formats.wfdb_record import header as wfdb_header
from detection.trace import BLOCK_SAMPLES, Trace

__all__ = ["read", "recordings_at", "recordings_in"]


def read(
    path: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    lead: str | None = None,
) -> Ecg:
    """Read one lead of the first readable recording in a file. The format is recognised by its content.

    Parameters
    ----------
    path : str or os.PathLike
        The file. For a WFDB record, name its header (`.hea`).
    rate_hz : float, optional
        The sampling rate in samples a second, for a file that does not state it. A rate is never guessed.
    unit : {"mV", "uV", "V", "counts"}, optional
        The unit of the samples, for a file that does not state it. `counts` means that the gain is unknown.
    lead : str, optional
        A lead's name, a column's heading, or a number from 1, such as "2". The default is lead I, then
        lead II, then the first ECG lead.

    Returns
    -------
    Ecg
        The whole lead, in millivolts.

    Raises
    ------
    EcgError
        If the file is missing, holds no readable recording or has over 400 million samples; if neither it
        nor `rate_hz` gives the rate; or if `rate_hz` or `unit` contradicts it.

    Examples
    --------
    >>> import detection
    >>> ecg = detection.read("samples.txt", rate_hz=300, unit="uV")
    >>> ecg.duration_s
    30.0
    """
    first_error = None
    for found in recordings_at(path, rate_hz=rate_hz, unit=unit, lead=lead):
        if isinstance(found, Reading):
            return _in_memory(found.trace)
        first_error = first_error or found
    raise first_error or EcgError("This file holds no recording. Export the ECG itself.")


def recordings_at(
    path: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    lead: str | None = None,
) -> Iterator[Reading | EcgError]:
    """Every recording in a file on disk, none of them held in memory if it is long. Errors are yielded."""
    return _recordings(lambda: Source.on_disk(Path(path)), rate_hz, unit, lead)


def recordings_in(
    files: Sequence[tuple[str, Path]],
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    lead: str | None = None,
) -> Iterator[Reading | EcgError]:
    """Every recording in one uploaded file, or in a WFDB header with its signal files. Errors are yielded.

    Each file is the name that the user gave and the place where it is kept. Names are only compared with
    those in a header, and no other file is opened.
    """
    return _recordings(lambda: _main_source(files), rate_hz, unit, lead)


def _recordings(
    source: Callable[[], Source], rate_hz: float | None, unit: str | None, lead: str | None
) -> Iterator[Reading | EcgError]:
    try:
        with _explaining_system_errors():
            yield from catalogue.readings(source(), Options.checked(rate_hz, unit, lead))
    except EcgError as error:
        yield error


def _main_source(files: Sequence[tuple[str, Path]]) -> Source:
    if not files:
        raise EcgError("No file was given. Choose the file that holds your ECG.")
    sources = Source.uploaded(files)
    main = sources if len(sources) == 1 else [each for each in sources if wfdb_header.recognises(each)]
    main = [each for each in main if wfdb_header.lists_segments(each)] or main
    if len(main) != 1:
        raise EcgError(
            "These files are not one recording. Choose one file at a time, "
            "or a WFDB header (.hea) together with its signal file."
        )
    return main[0]


def _in_memory(trace: Trace) -> Ecg:
    if trace.sample_count > MAX_SAMPLES_AT_ONCE:
        raise EcgError(
            f"This recording is too long to hold in memory: the limit is {MAX_SAMPLES_AT_ONCE:,} samples. "
            "Analyse it with afweb analyze, or upload it."
        )
    samples_mv = np.empty(trace.sample_count)
    for number, block_mv in enumerate(trace.blocks_mv()):
        samples_mv[number * BLOCK_SAMPLES :][: len(block_mv)] = block_mv
    return Ecg(samples_mv, trace.rate_hz, gain_known=trace.gain_known, lead=trace.lead)


@contextmanager
def _explaining_system_errors() -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, NotADirectoryError):
        raise EcgError("This file was not found. Check its name and its folder.") from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise NoRoomError("There is not enough temporary disk space to read this file.") from None
        cause = (error.strerror or "a system error").lower()
        raise EcgError(f"This file could not be opened: {cause}. Copy it elsewhere and try again.") from None
