"""A zip that is sent as it is made, and tables that a spreadsheet can open safely."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator

from django.utils import timezone

from detection.exports.zip_outlet import ZipOutlet

Member = tuple[str, Iterable[bytes]]
# Where a cell could begin with a formula. In much of Europe a spreadsheet starts a new cell at a semicolon.
BEFORE_A_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[-=+@－＝＋＠])')


def zipped(members: Iterable[Member]) -> Iterator[bytes]:
    """Holds one piece of one member at a time. After a fault it has no index, so it cannot pass for whole."""
    outlet, made_at = ZipOutlet(), timezone.now().timetuple()[:6]
    with zipfile.ZipFile(outlet, "w") as archive:
        for name, pieces in members:
            entry = zipfile.ZipInfo(name, made_at)
            entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o600 << 16
            with archive.open(entry, "w", force_zip64=True) as file:
                for piece in pieces:
                    file.write(piece)
                    if ready := outlet.drained():
                        yield ready
    yield outlet.drained()


def table(heading: list[str], rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    # With the mark, Excel reads it as UTF-8.
    yield "\ufeff".encode() + _line(heading)
    yield from map(_line, rows)


def _line(cells: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerow(map(_defused, cells))
    return text.getvalue().encode()


def _defused(cell: object) -> object:
    return BEFORE_A_FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell
