"""An Excel workbook. Each sheet is written out as text and read as any other table is."""

import re
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice

from detection.ecg import MIN_DURATION_S, MIN_RATE_HZ
from detection.errors import EcgError
from detection.formats.limits import (
    MAX_SHEETS,
    MAX_WORKBOOK_BYTES,
    MAX_WORKBOOK_TEXT_BYTES,
    require_size_within,
)
from detection.formats.options import Options
from detection.formats.reading import Reading
from detection.formats.source import Source
from detection.formats.table.grid import load
from detection.formats.table.recording import recording_in
from detection.formats.xlsx import parts as xlsx_parts
from detection.formats.xlsx.parts import DAMAGED, elements

WORKBOOK, STRINGS, STYLES = "xl/workbook.xml", "xl/sharedStrings.xml", "xl/styles.xml"
SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
# Excel's own limits.
MAX_ROWS, MAX_COLUMNS, MAX_STYLES = 2**20, 2**14, 2**16
MAX_TEXT_LENGTH = 400
BUILT_IN_TIME_FORMATS = {str(number) for number in [*range(14, 23), 45, 46, 47]}
# A sheet with less text than this cannot hold a recording: it is a cover or notes.
MIN_RECORDING_LENGTH = 2 * MIN_DURATION_S * MIN_RATE_HZ


@dataclass(frozen=True)
class Lookups:
    strings: list[str]
    time_styles: set[str]
    epoch: datetime


def recognises(source: Source) -> bool:
    if not source.head.startswith(b"PK\x03\x04"):
        return False
    try:
        with xlsx_parts.opened(source.path) as workbook:
            return WORKBOOK in workbook.namelist()
    except EcgError:
        return False


def read(source: Source, options: Options) -> Iterator[Reading | EcgError]:
    with xlsx_parts.opened(source.path) as workbook:
        sheets = _sheets(workbook)
        lookups = Lookups(_strings(workbook), _time_styles(workbook), _epoch(workbook))
        tried, room = False, MAX_WORKBOOK_BYTES
        for sheet in sheets:
            with tempfile.TemporaryFile("w+", encoding="utf-8", prefix="afweb-") as text:
                length = 0
                for lines in _lines(workbook, sheet, lookups):
                    length += text.write(lines)
                    require_size_within(length, room)
                room -= length
                if length < MIN_RECORDING_LENGTH:
                    continue
                tried = True
                text.seek(0)
                try:
                    yield recording_in(load(text), options, "Excel workbook")
                except EcgError as error:
                    yield error
    if not tried:
        raise EcgError(
            "This Excel workbook is empty or too short: no sheet holds enough numbers to be an ECG. "
            "Export the ECG itself."
        )


def _sheets(workbook: zipfile.ZipFile) -> list[str]:
    # zipfile never unpacks more than an entry declares.
    sizes = {entry.filename: entry.file_size for entry in workbook.infolist()}
    sheets = sorted(filter(SHEET.fullmatch, sizes), key=lambda name: (len(name), name))
    if len(sheets) > MAX_SHEETS:
        raise EcgError(f"This Excel workbook has more than {MAX_SHEETS} sheets. Save the ECG's sheet alone.")
    require_size_within(sum(sizes[name] for name in sheets), MAX_WORKBOOK_BYTES)
    require_size_within(
        sum(sizes.get(name, 0) for name in (WORKBOOK, STRINGS, STYLES)), MAX_WORKBOOK_TEXT_BYTES
    )
    return sheets


def _strings(workbook: zipfile.ZipFile) -> list[str]:
    strings, text = [], ""
    for name, _, content in elements(workbook, STRINGS):
        if name == "t":
            text = (text + content)[:MAX_TEXT_LENGTH]
        elif name == "si":
            strings.append(text)
            text = ""
    return strings


def _time_styles(workbook: zipfile.ZipFile) -> set[str]:
    """Excel keeps a time as a number of days. Only the cell's style tells it from any other number."""
    time_formats = set(BUILT_IN_TIME_FORMATS)
    formats: list[str] = []
    for name, attributes, _ in islice(elements(workbook, STYLES), 10 * MAX_STYLES):
        if name == "numFmt":
            code = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", attributes.get("formatCode", "")[:MAX_TEXT_LENGTH])
            if re.search(r"(?i)[dhsy]", code):
                time_formats.add(attributes.get("numFmtId", ""))
        elif name == "xf":
            formats.append(attributes.get("numFmtId", "0"))
        elif name == "cellStyleXfs":
            formats.clear()
        elif name == "cellXfs":
            break
    return {str(style) for style, number_format in enumerate(formats) if number_format in time_formats}


def _epoch(workbook: zipfile.ZipFile) -> datetime:
    from_1904 = any(each.get("date1904") in ("1", "true") for _, each, _ in elements(workbook, WORKBOOK))
    return datetime.combine(date(1904, 1, 1) if from_1904 else date(1899, 12, 30), time())


def _lines(workbook: zipfile.ZipFile, sheet: str, lookups: Lookups) -> Iterator[str]:
    """Tab-separated. Rows and cells that the file leaves out keep their place."""
    row_count, content = 0, ""
    cells: list[str] = []
    try:
        for name, attributes, text in elements(workbook, sheet):
            if name in ("v", "t"):
                content = (content + text)[:MAX_TEXT_LENGTH]
            elif name == "c":
                column = _column(attributes["r"]) if "r" in attributes else len(cells)
                if not len(cells) <= column < MAX_COLUMNS:
                    raise EcgError(DAMAGED)
                cells += [""] * (column - len(cells))
                cells.append(_shown(content, attributes, lookups) if content else "")
                content = ""
            elif name == "row":
                number = int(attributes.get("r", row_count + 1))
                if not row_count < number <= MAX_ROWS:
                    raise EcgError(DAMAGED)
                yield "\n" * (number - row_count - 1) + "\t".join(cells) + "\n"
                row_count, cells = number, []
    except (ValueError, IndexError, OverflowError):
        raise EcgError(DAMAGED) from None


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789")[:4]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _shown(content: str, attributes: dict[str, str], lookups: Lookups) -> str:
    kind = attributes.get("t", "n")
    if kind == "n":
        if attributes.get("s") not in lookups.time_styles:
            return content
        return (lookups.epoch + timedelta(days=float(content))).isoformat(" ", "microseconds")
    if kind == "e":
        return "NaN"
    return re.sub(r"[\t\n\r]", " ", lookups.strings[int(content)] if kind == "s" else content)
