"""One page for `--plot`: the verdict, the probabilities, both votes and the strip."""

import io
import textwrap
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from afweb.cli.analyze import paper, sentences
from afweb.cli.analyze.picture_files import MAKER
from afweb.text import wording
from afweb.text.disagreements import disagreement
from afweb.text.headlines import Headline, Tone, headline
from afweb.text.wording import GAUGE_ORDER, SHORT_TITLES, percent
from detection.ecg import Ecg
from detection.findings import Analysis, DecidedBy, EventKind, Rhythm, Urgency, worst_first
from detection.formats.reading import DeviceVerdict, Reading

# Of a long recording, only this much is drawn: its worst event, or the part that the verdict rests on.
PART_S = 30
RUN_UP_S = 3
MOST_EVENTS = 6
PAGE_MM = 297
MARGIN_MM = (PAGE_MM - paper.WIDTH_MM) / 2
MM_PER_INCH = 25.4
DOTS_PER_INCH = 200
LINE_MM = 4.4
# In a line beside the charts, and in one across the page.
LINE_LETTERS, WIDE_LINE_LETTERS = 74, 150
WORDS_TOP_MM = 32
MIN_PAPER_TOP_MM = 72
FOOT_MM = 26
TONES = {Rhythm.NORMAL: "#17784c", Rhythm.AF: "#c0391b", Rhythm.OTHER: "#6b4bb8", Rhythm.NOISY: "#5b6875"}
MUTED, ACCENT, ALARM = "#55636f", "#0b6b8a", "#a3141f"


class _Page:
    """Places are in millimetres from the top left, so that the paper prints true to scale."""

    def __init__(self, height_mm: float) -> None:
        self.height_mm = height_mm
        self.figure = Figure(figsize=(PAGE_MM / MM_PER_INCH, height_mm / MM_PER_INCH))

    def write(
        self,
        left_mm: float,
        top_mm: float,
        text: str,
        size: float = 9,
        colour: str = paper.INK,
        *,
        bold: bool = False,
    ) -> None:
        x, y, weight = left_mm / PAGE_MM, 1 - top_mm / self.height_mm, "bold" if bold else "normal"
        self.figure.text(x, y, text, size=size, color=colour, weight=weight, parse_math=False)

    def axes(self, left_mm: float, top_mm: float, width_mm: float, height_mm: float) -> Axes:
        bottom = 1 - (top_mm + height_mm) / self.height_mm
        return self.figure.add_axes(
            (left_mm / PAGE_MM, bottom, width_mm / PAGE_MM, height_mm / self.height_mm)
        )


def save_picture(path: Path, name: str, reading: Reading, analysis: Analysis) -> None:
    kind, content = path.suffix.lower()[1:], io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file's name can be in any script
        figure = draw_page(name, reading, analysis)
        figure.savefig(content, format=kind, dpi=DOTS_PER_INCH, metadata={"Creator": MAKER})
    path.write_bytes(content.getvalue())


def draw_page(name: str, reading: Reading, analysis: Analysis) -> Figure:
    lead = headline(analysis)
    # The classifiers know nothing of events, and see only half a minute of a long recording.
    has_charts = not (lead.is_urgent or analysis.decided_by is DecidedBy.EVENT or sentences.is_long(analysis))
    start_s, ecg, about = _strip(reading, analysis)
    lines = [
        (line, warns)
        for text, warns in _paragraphs(reading, analysis, lead, has_charts)
        for line in textwrap.wrap(text, LINE_LETTERS if has_charts else WIDE_LINE_LETTERS)
    ]
    paper_top_mm = max(WORDS_TOP_MM + len(lines) * LINE_MM, MIN_PAPER_TOP_MM if has_charts else 0)
    paper_mm = paper.row_count(ecg) * paper.ROW_MM
    page = _Page(paper_top_mm + paper_mm + FOOT_MM)
    page.write(MARGIN_MM, 12, _source(name, reading), 8, MUTED)
    tone = ALARM if lead.tone is Tone.URGENT else TONES[lead.rhythm]
    page.write(MARGIN_MM, 22, lead.title, 19, tone, bold=True)
    for number, (line, warns) in enumerate(lines):
        page.write(MARGIN_MM, WORDS_TOP_MM - 2 + number * LINE_MM, line, 9, ALARM if warns else paper.INK)
    if has_charts:
        _draw_probabilities(page, analysis)
        _draw_votes(page, analysis)
    axes = page.axes(MARGIN_MM, paper_top_mm, paper.WIDTH_MM, paper_mm)
    caption = about + _draw_ecg(axes, ecg, start_s, analysis)
    for number, line in enumerate([caption, *textwrap.wrap(wording.NOTICE, 170)]):
        page.write(MARGIN_MM, paper_top_mm + paper_mm + 6 + number * LINE_MM, line, 8, MUTED)
    return page.figure


def _strip(reading: Reading, analysis: Analysis) -> tuple[float, Ecg, str]:
    """Where it starts, the ECG to draw, and which part that is."""
    trace = reading.trace
    if not sentences.is_long(analysis):
        return 0, trace.ecg(), ""
    start_s, about = analysis.strip_start_s, f"The {PART_S} seconds that best show this result. "
    worst = next(iter(worst_first(analysis.events)), None)
    least = Urgency.URGENT if analysis.rhythm is Rhythm.AF else Urgency.SOON
    if worst and worst.urgency.rank >= least.rank:
        start_s = max(min(int(worst.start_s) - RUN_UP_S, trace.duration_s - PART_S), 0)
        about = "The start of the worst event. "
    first = round(start_s * trace.rate_hz)
    return start_s, trace.ecg(first, first + round(PART_S * trace.rate_hz)), about


def _draw_ecg(axes: Axes, ecg: Ecg, start_s: float, analysis: Analysis) -> str:
    # Marks on noise would lend it a credibility that the verdict denies.
    beats_s = np.array([] if analysis.rhythm is Rhythm.NOISY else analysis.strip_beats_s) - start_s
    # Only the judged strip's beats are known, and a few marks would make the rest look like a pause.
    if sentences.is_long(analysis) and start_s != analysis.strip_start_s:
        beats_s = beats_s[:0]
    has_pause = any(event.kind is EventKind.PAUSE for event in analysis.events)
    caption = paper.draw_strip(axes, ecg, start_s, beats_s, has_pause=has_pause)
    if (part_s := sentences.judged_part_s(analysis)) and analysis.urgency is not Urgency.URGENT:
        for from_s, to_s in ((0, part_s[0]), (part_s[1], ecg.duration_s)):
            paper.draw_band(axes, ecg, from_s, to_s, "" if analysis.events else "Not judged", MUTED)
    for event in analysis.events:
        label, colour = wording.EVENTS[event.kind], ALARM if event.urgency is Urgency.URGENT else ACCENT
        paper.draw_band(axes, ecg, event.start_s - start_s, event.end_s - start_s, label, colour)
    return caption


def _source(name: str, reading: Reading) -> str:
    printable = "".join(letter if letter.isprintable() else "?" for letter in name[:80])
    when = f"{reading.recorded_at:%Y-%m-%d %H:%M}" if reading.recorded_at else ""
    lead = f"Lead: {reading.trace.lead}" if reading.trace.lead else ""
    return "  ·  ".join(
        filter(None, [printable, when, lead, "Simulated signal" if reading.simulated else ""])
    )


def _paragraphs(
    reading: Reading, analysis: Analysis, lead: Headline, has_charts: bool
) -> list[tuple[str, bool]]:
    """Each with whether it is a warning."""
    figures = [
        wording.TITLES[Rhythm.AF] if lead.is_urgent and analysis.rhythm is Rhythm.AF else "",
        f"Heart rate {analysis.heart_rate_bpm:.0f} bpm" if analysis.heart_rate_bpm else "",
        f"AF in {percent(analysis.af_burden)} of readable time" if analysis.af_burden else "",
        sentences.unreadable_time(analysis),
        sentences.judged_part(analysis),
    ]
    paragraphs = [(lead.advice, lead.is_urgent)]
    paragraphs += [(line, lead.is_urgent) for line in sentences.event_lines(analysis, MOST_EVENTS)]
    paragraphs.append((" ".join(f"{figure}." for figure in figures if figure), False))
    if reason := sentences.telling_reason(analysis):
        paragraphs.append((f"{wording.REASONS[reason]}. {wording.REASON_DETAILS[reason]}", False))
    for flag in analysis.flags:
        # An urgent result's own advice is stronger.
        paragraphs.append(
            (f"{wording.FLAGS[flag]}. {'' if lead.is_urgent else wording.FLAG_DETAILS[flag]}", True)
        )
    if reading.device_verdict is DeviceVerdict.AF and analysis.rhythm is not Rhythm.AF:
        paragraphs.append(
            ("The device reported AF. This result does not overrule that: tell a doctor.", True)
        )
    if has_charts:
        paragraphs.append((disagreement(analysis), False))
    return paragraphs


def _draw_probabilities(page: _Page, analysis: Analysis) -> None:
    page.write(152, 22, "How likely each rhythm is", bold=True)
    shares = [analysis.probabilities[rhythm] for rhythm in GAUGE_ORDER]
    colours = [TONES[rhythm] for rhythm in GAUGE_ORDER]
    page.axes(148, 27, 34, 34).pie(shares, colors=colours, startangle=90, counterclock=False)
    for number, (rhythm, share) in enumerate(zip(GAUGE_ORDER, shares, strict=True)):
        label = f"{SHORT_TITLES[rhythm]} {percent(share)}"
        page.write(181, 36 + 6 * number, label, 8, TONES[rhythm], bold=rhythm is analysis.rhythm)


def _draw_votes(page: _Page, analysis: Analysis) -> None:
    set_aside = " (set aside)" if analysis.decided_by is DecidedBy.SIGNAL_CHECK else ""
    page.write(215, 22, f"The two classifiers' votes{set_aside}", bold=True)
    axes, places = page.axes(215, 25, PAGE_MM - MARGIN_MM - 215, 35), np.arange(len(GAUGE_ORDER))
    styles = zip(wording.CLASSIFIER_NAMES.items(), (-0.23, 0.23), (ACCENT, "white"), strict=True)
    for (name, label), offset, fill in styles:
        shares = [analysis.classifiers[name][rhythm] for rhythm in GAUGE_ORDER]
        bars = axes.bar(places + offset, shares, 0.4, color=fill, edgecolor=ACCENT, label=label)
        axes.bar_label(bars, [percent(share) for share in shares], fontsize=6, padding=1)
    axes.set_xticks(places, [SHORT_TITLES[rhythm] for rhythm in GAUGE_ORDER], fontsize=7)
    axes.set(ylim=(0, 1.35), yticks=[])
    axes.tick_params(length=0)
    axes.spines[["left", "top", "right"]].set_visible(False)
    axes.legend(loc="upper left", ncols=2, fontsize=7, frameon=False, borderaxespad=0, borderpad=0)
