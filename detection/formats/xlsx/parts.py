"""Walking through the XML inside an Excel workbook, in memory that does not grow with it."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from detection.errors import EcgError

PIECE_BYTES = 2**16
MAX_DIRECTORY_BYTES = 2**20
# A workbook stays far within these. Each bounds something that the parser keeps.
MAX_DEPTH = 32
MAX_NAMES = 2000
MAX_ELEMENT_BYTES = 2**20
DAMAGED = "This Excel workbook is cut short or damaged. Save it again, or as CSV."
# What zipfile and expat raise on bad data.
FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    expat.ExpatError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    LookupError,
    OverflowError,
)

# An element that has just closed: its name without a prefix, its attributes, and its text.
Element = tuple[str, dict[str, str], str]


class _SmallReads(io.FileIO):
    """zipfile reads the whole directory at once, and keeps an object for each entry."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > MAX_DIRECTORY_BYTES:
            raise zipfile.BadZipFile
        return super().read(-1 if size is None else size)


@contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    with _SmallReads(path) as file:
        try:
            workbook = zipfile.ZipFile(file)
        except FAULTS:
            raise EcgError(DAMAGED) from None
        with workbook:
            yield workbook


def elements(workbook: zipfile.ZipFile, name: str) -> Iterator[Element]:
    """Children come before their parent. A part that is absent has none."""
    if name not in workbook.namelist():
        return
    walker = _Walker()
    silent_bytes = 0
    try:
        # Other methods unpack without a bound on one step, and Excel uses none.
        if workbook.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            _refuse()
        with workbook.open(name) as part:
            while piece := part.read(PIECE_BYTES):
                closed = walker.fed(piece)
                silent_bytes = 0 if closed else silent_bytes + len(piece)
                if silent_bytes > MAX_ELEMENT_BYTES:
                    _refuse()
                yield from closed
        yield from walker.fed(b"")
    except FAULTS:
        raise EcgError(DAMAGED) from None


class _Walker:
    def __init__(self) -> None:
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        # Entities can be declared nowhere else.
        self._parser.StartDoctypeDeclHandler = _refuse
        self._parser.StartElementHandler = self._start
        self._parser.CharacterDataHandler = self._add_text
        self._parser.EndElementHandler = self._end
        self._names: set[str] = set()
        self._open: list[dict[str, str]] = []
        self._text = ""
        self._closed: list[Element] = []

    def fed(self, piece: bytes) -> list[Element]:
        self._parser.Parse(piece, not piece)
        closed, self._closed = self._closed, []
        return closed

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._names.add(name)
        self._names.update(attributes)
        self._open.append(attributes)
        if len(self._names) > MAX_NAMES or len(self._open) > MAX_DEPTH:
            _refuse()
        self._text = ""

    def _add_text(self, text: str) -> None:
        self._text += text

    def _end(self, name: str) -> None:
        self._closed.append((name.rpartition(":")[2], self._open.pop(), self._text))
        self._text = ""


def _refuse(*_: object) -> NoReturn:
    raise EcgError(DAMAGED)
