"""The report's fonts, colours and kinds of paragraph."""

import unicodedata
from functools import cache
from importlib.metadata import distribution
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from afweb.text.headlines import Tone

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# 38 large squares, which leaves 10 mm on each side of A4.
WIDTH = 190 * mm
MISSING = "\N{REPLACEMENT CHARACTER}"
LETTERS_MISSING = f"Each {MISSING} stands for a character that this report's font lacks."
LETTERS_REVERSED = "Right-to-left writing comes out in the wrong order."

# The light theme of site.css.
INK, MUTED, LINE, SUNKEN = map(HexColor, ("#16222e", "#55636f", "#dde3e9", "#f4f6f8"))
ACCENT, WARNING = HexColor("#0b6b8a"), HexColor("#8a5a00")
TONES = {
    Tone.NOISY: HexColor("#5b6875"),
    Tone.NORMAL: HexColor("#17784c"),
    Tone.OTHER: HexColor("#6b4bb8"),
    Tone.AF: HexColor("#c0391b"),
    Tone.URGENT: HexColor("#a3141f"),
}
ALARM, ALARM_TINT = TONES[Tone.URGENT], HexColor("#fbeceb")


def _style(font: str, size_pt: float, colour: Color = INK, **spacing: Any) -> ParagraphStyle:
    style = ParagraphStyle("", fontName=font, fontSize=size_pt, leading=1.35 * size_pt, textColor=colour)
    return style.clone("", **spacing)


BODY = _style(REGULAR, 8.5, spaceBefore=2)
SMALL = _style(REGULAR, 7, MUTED, spaceBefore=2)
LABEL = _style(REGULAR, 7, MUTED)
CELL = _style(REGULAR, 8)
VALUE = _style(BOLD, 9)
FIGURE = _style(BOLD, 11)
HEADING = _style(BOLD, 7.5, ACCENT, spaceBefore=10, spaceAfter=2)
CAPTION = _style(BOLD, 8.5, spaceBefore=6, spaceAfter=3)
VERDICT = _style(BOLD, 14)
FOOTER = _style(REGULAR, 6.5, MUTED)


@cache
def load_fonts() -> frozenset[int]:
    """Embeds the DejaVu that Matplotlib ships, so no machine needs a font. Returns what it can print."""
    folder = distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf")
    fonts = [TTFont(name, f"{folder}/{name}.ttf") for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    pdfmetrics.registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD)
    regular, bold = (frozenset(font.face.charToGlyph) for font in fonts)
    return regular & bold


def printable(text: str) -> str:
    """A letter that the font lacks is shown as missing, and never silently dropped."""
    known = load_fonts()
    letters = (" " if each.isspace() else each for each in unicodedata.normalize("NFC", text))
    visible = (each for each in letters if unicodedata.category(each) not in ("Cc", "Cf"))
    return "".join(each if ord(each) in known else MISSING for each in visible)


def misprints(text: str) -> list[str]:
    """What the reader must be told about how this text comes out."""
    printed = printable(text)
    is_reversed = any(unicodedata.bidirectional(each) in ("R", "AL") for each in printed)
    return [LETTERS_MISSING] * (MISSING in printed) + [LETTERS_REVERSED] * is_reversed


def link(text: str, to: str) -> Paragraph:
    """Leads to the `words` that have this anchor."""
    markup = f"<a href={quoteattr('#' + to)}><u>{escape(printable(text))}</u></a>"
    return Paragraph(markup, CELL.clone("", textColor=ACCENT))


def words(
    text: str, style: ParagraphStyle = BODY, *, lead: str = "", colour: Color | None = None, anchor: str = ""
) -> Paragraph:
    """The only way for users' text into a paragraph, which would otherwise obey markup. `lead` is bold."""
    lines = "<br/>".join(escape(printable(line)) for line in text.splitlines())
    opening = f"<b>{escape(printable(lead))}</b> " if lead else ""
    place = f"<a name={quoteattr(anchor)}/>" if anchor else ""
    return Paragraph(place + opening + lines, style.clone("", textColor=colour) if colour else style)
