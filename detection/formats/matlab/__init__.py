"""A MATLAB file with no WFDB header. Its longest arrays are read as the columns of a table."""

import re
from collections.abc import Iterator

import numpy as np

from detection.errors import EcgError
from detection.formats import leads
from detection.formats.limits import MAX_SIGNAL_FILE_BYTES, MAX_TABLE_COLUMNS, require_size_within
from detection.formats.matlab import variables as matlab_variables
from detection.formats.matlab.variables import Variable
from detection.formats.options import Options
from detection.formats.reading import Reading
from detection.formats.series import channel
from detection.formats.source import Source
from detection.formats.storage import Storage
from detection.formats.table.grid import Column, Table
from detection.formats.table.recording import recording_in

VERSION_5 = re.compile(rb"MATLAB.{118}(\0\x01IM|\x01\0MI)", re.DOTALL)
VERSION_7_3 = b"MATLAB 7.3 MAT-file"
RATE_NAME = re.compile(r"(?i)(ecg_?)?(fs|sr|srate|sfreq|sampl(e|ing)_?(rate|freq(uency)?))(_?ecg|_?hz)?")
# PhysioNet's files mark a lost sample as WFDB does.
LOST_INT16 = -(2**15)


def recognises(source: Source) -> bool:
    head = source.head
    return bool(VERSION_5.match(head) or head.startswith(VERSION_7_3) or matlab_variables.v4_byte_order(head))


def read(source: Source, options: Options) -> Iterator[Reading]:
    variables = _variables(source)
    arrays = [each for each in variables if each.values.count > 1]
    named = [each for each in arrays if leads.standard_name(each.name)]
    length = max((max(each.rows, each.columns) for each in named or arrays), default=0)
    arrays = [each for each in arrays if max(each.rows, each.columns) == length]
    if not 0 < sum(min(each.rows, each.columns) for each in arrays) <= MAX_TABLE_COLUMNS:
        raise EcgError("This MATLAB file holds no array that could be an ECG. Save the ECG alone, or as CSV.")
    rates = [
        f"fs={each.values.at(0):.6f}"
        for each in variables
        if each.values.count == 1 and RATE_NAME.fullmatch(each.name)
    ]
    table = Table(rates, [column for each in arrays for column in _columns(each)])
    yield recording_in(table, options, "MATLAB file")


def _variables(source: Source) -> list[Variable]:
    if source.head.startswith(VERSION_7_3):
        raise EcgError(
            "This MATLAB file is of version 7.3, which afweb cannot read. Save it with -v7, or as CSV."
        )
    require_size_within(source.size_bytes, MAX_SIGNAL_FILE_BYTES)
    storage = Storage.opened(source.path)
    if VERSION_5.match(source.head):
        return list(matlab_variables.Version5(storage))
    return list(matlab_variables.version_4(storage))


def _columns(array: Variable) -> list[Column]:
    """Time runs along the longer side."""
    lost = LOST_INT16 if array.dtype.str[1:] == "i2" else np.inf
    values = array.values.mapped(lambda block: np.where(np.isinf(block) | (block == lost), np.nan, block))
    if array.rows > array.columns:
        signals = [values.part(number * array.rows, array.rows) for number in range(array.columns)]
    else:
        signals = [channel(values, array.rows, number, 1) for number in range(array.rows)]
    # A name such as "t" or "hr" cannot be true of every signal in a matrix, but "ecg" can.
    label = array.name if len(signals) == 1 or leads.standard_name(array.name) else ""
    return [Column(label, signal) for signal in signals]
