"""The pieces that both kinds of report are laid out from."""

from collections.abc import Sequence

from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, Table

from afweb.reports.contents import Fact
from afweb.reports.typography import (
    ALARM,
    ALARM_TINT,
    CELL,
    FIGURE,
    HEADING,
    LABEL,
    LINE,
    REGULAR,
    SUNKEN,
    WIDTH,
    words,
)

ALL = ((0, 0), (-1, -1))


def heading(title: str, room_mm: float = 20, anchor: str = "") -> list[Flowable]:
    """On a new page, unless `room_mm` of what follows fits under it."""
    return [CondPageBreak(room_mm * mm), words(title.upper(), HEADING, anchor=anchor)]


def facts(listed: list[Fact], shares: Sequence[float], style: ParagraphStyle) -> Table:
    """In a shaded grid, whose columns take those shares of the width."""
    cells = [[words(fact.label, LABEL), words(fact.value, style)] for fact in listed]
    return Table(
        [cells[first : first + len(shares)] for first in range(0, len(cells), len(shares))],
        [WIDTH * share for share in shares],
        style=[
            ("FONTNAME", *ALL, REGULAR),
            ("BACKGROUND", *ALL, SUNKEN),
            ("VALIGN", *ALL, "TOP"),
            ("RIGHTPADDING", *ALL, 0),
            ("TOPPADDING", (0, 0), (-1, 0), 5),
            ("BOTTOMPADDING", (0, -1), (-1, -1), 5),
        ],
        cornerRadii=[4] * 4,
        spaceBefore=4,
        spaceAfter=2,
    )


def beside(parts: list[Flowable], figures: list[Fact]) -> Table:
    """Large figures, to the right of what they belong to."""
    cells = [[words(fact.label, LABEL), words(fact.value, FIGURE)] for fact in figures]
    return Table(
        [[parts, *cells]],
        [WIDTH * share for share in (0.65, 0.19, 0.16)],
        style=[
            ("FONTNAME", *ALL, REGULAR),
            ("VALIGN", *ALL, "TOP"),
            ("LINEBEFORE", (1, 0), (-1, 0), 0.6, LINE),
            ("LEFTPADDING", (0, 0), (0, 0), 0),
            ("TOPPADDING", *ALL, 0),
            ("BOTTOMPADDING", *ALL, 0),
        ],
    )


def alarm(parts: list[Flowable]) -> Table:
    """In a heavy frame, which also stands out in black and white."""
    return Table(
        [[parts]],
        [WIDTH],
        style=[
            ("FONTNAME", *ALL, REGULAR),
            ("BACKGROUND", *ALL, ALARM_TINT),
            ("BOX", *ALL, 1.8, ALARM),
            ("TOPPADDING", *ALL, 4),
            ("BOTTOMPADDING", *ALL, 6),
        ],
        spaceBefore=5,
        spaceAfter=3,
    )


def table(titles: list[str], rows: Sequence[Sequence[str | Flowable]], shares: Sequence[float] = ()) -> Table:
    """Without `shares` of the width, the first column is narrow and the others are equal."""
    cells = [[words(cell, CELL) if isinstance(cell, str) else cell for cell in row] for row in rows]
    return Table(
        [[words(title, LABEL) for title in titles], *cells],
        [WIDTH * share for share in shares or [0.08, *[0.92 / (len(titles) - 1)] * (len(titles) - 1)]],
        style=[
            ("FONTNAME", *ALL, REGULAR),
            ("VALIGN", *ALL, "TOP"),
            ("LINEBELOW", *ALL, 0.4, LINE),
            ("LEFTPADDING", *ALL, 0),
            ("TOPPADDING", *ALL, 1.5),
            ("BOTTOMPADDING", *ALL, 2),
        ],
        repeatRows=1,
    )
