"""A recording's report as a PDF."""

from enum import StrEnum
from functools import partial
from io import BytesIO
from itertools import chain
from threading import Lock

from django.utils import timezone
from reportlab.lib import pagesizes
from reportlab.lib.units import mm
from reportlab.lib.utils import simpleSplit
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from afweb.recordings.display.traces import BAND_HZ
from afweb.recordings.models import Recording
from afweb.reports import contents, findings, layout, long_sections, paper
from afweb.reports import typography as type_
from afweb.reports.contents import Report
from afweb.reports.typography import WIDTH, words
from detection.findings import Rhythm
from detection.formats.makers.pdf.wording import OWN_REPORT_MARK

TOP, BOTTOM = 21 * mm, 24 * mm
# ReportLab's fonts are shared, and embedding one is not safe in two threads at once.
_one_at_a_time = Lock()


class PaperSize(StrEnum):
    A4 = "a4"
    LETTER = "letter"


PAGE_SIZES = {PaperSize.A4: pagesizes.A4, PaperSize.LETTER: pagesizes.LETTER}


def write(recording: Recording, size: PaperSize = PaperSize.A4) -> bytes:
    """Times are in the current time zone."""
    report, file = contents.of(recording), BytesIO()
    width, height = PAGE_SIZES[size]
    frame = Frame((width - WIDTH) / 2, BOTTOM, WIDTH, height - TOP - BOTTOM, 0, 0, 0, 0)
    with _one_at_a_time:
        type_.load_fonts()
        document = BaseDocTemplate(
            file,
            pagesize=(width, height),
            pageTemplates=[PageTemplate(frames=[frame], onPage=partial(_draw_margins, report))],
            title="ECG report",
            author="afweb",
            creator="afweb",
            subject="",
            lang="en",
            initialFontName=type_.REGULAR,
            # Asks the print dialog not to shrink the page, which would falsify the grid.
            printScaling="None",
        )
        document.build(_story(report), canvasmaker=_CountingCanvas)
    return file.getvalue()


def _story(report: Report) -> list[Flowable]:
    recording = report.recording
    story: list[Flowable] = [layout.facts(report.identity, (0.43, 0.3, 0.27), type_.VALUE)]
    if recording.simulated:
        story.append(words("", lead=contents.SIMULATED, colour=type_.WARNING))
    story += [*_misprints(report), *findings.sections(report)]
    if recording.is_long:
        strips = long_sections.event_strips(report) + long_sections.sample_strips(report)
        return [*story, *long_sections.overview(report), *strips]
    # Marks on noise would lend it a credibility that the verdict denies.
    beats_s = [] if report.analysis.rhythm == Rhythm.NOISY else report.analysis.strip_beats_s
    whole = paper.stretch(report, 0, recording.duration_s, beats_s)
    room_mm = whole.row_mm + whole.spare_below_mm + whole.spare_above_mm + 15
    return [*story, *layout.heading("ECG", room_mm, findings.WHOLE_ECG), paper.Paper(whole)]


def _misprints(report: Report) -> list[Flowable]:
    notes = [report.symptoms.note, *(change.words for change in report.symptoms.later)]
    if not (faults := type_.misprints(" ".join(chain(notes, *report.identity, *report.signatures)))):
        return []
    advice = " ".join([*faults, "afweb's own pages show the text as it was written."])
    return [words(advice, lead="Some text is not printed as written.", colour=type_.WARNING)]


def _draw_margins(report: Report, pen: Canvas, document: BaseDocTemplate) -> None:
    """Each page says whose it is, and carries the notices: pages get separated."""
    width, height = document.pagesize
    recording, top = report.recording, height - 15 * mm
    pen.saveState()
    pen.translate((width - WIDTH) / 2, 0)
    pen.setFillColor(type_.ACCENT)
    pen.setFont(type_.BOLD, 14)
    pen.drawString(0, top, "afweb")
    pen.setFillColor(type_.INK)
    pen.setFont(type_.REGULAR, 14)
    pen.drawString(20 * mm, top, "Long-term ECG report" if recording.is_long else "ECG report")
    name, born, number, recorded = (type_.printable(fact.value) for fact in report.identity[:4])
    known = [each for each in (born, number) if each != contents.NOT_GIVEN]
    for line, text in enumerate([name, " · ".join([*known, f"Recorded: {recorded}"])]):
        if document.page > 1:
            pen.setFont(type_.REGULAR, 7)
            pen.drawRightString(WIDTH, top + (2.6 - 3.2 * line) * mm, _shortened(text, 110 * mm))
    pen.setStrokeColor(type_.LINE)
    for y in (top - 3 * mm, BOTTOM - 1.5 * mm):
        pen.line(0, y, WIDTH, y)
    filtered = (
        f"Print at 100% for a true grid. The trace is filtered, {BAND_HZ[0]} to {BAND_HZ[1]} Hz; "
        "▾ marks a beat, and a break is missing signal."
    )
    notices = words(f"{contents.NOTICES} {filtered}", type_.FOOTER)
    notices.drawOn(pen, 0, BOTTOM - 2.5 * mm - notices.wrap(WIDTH, BOTTOM)[1])
    pen.setFillColor(type_.MUTED)
    pen.setFont(type_.REGULAR, 6)
    made = f"{OWN_REPORT_MARK}, {contents.dated(timezone.now())}"
    pen.drawString(0, 8.5 * mm, f"{made} · Recording {recording.id} · Models {report.analysis.model_version}")
    pen.translate(WIDTH - 18 * mm, 8.5 * mm)
    pen.doForm(f"page{document.page}")
    pen.restoreState()


def _shortened(text: str, width: float) -> str:
    first, *rest = simpleSplit(text, type_.REGULAR, 7, width) or [""]
    return f"{first}…" if rest else first


class _CountingCanvas(Canvas):
    """The number of pages is known only at the end, so each page leaves a form to be filled in."""

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for number in range(1, count + 1):
            self.beginForm(f"page{number}", lowery=-5)
            self.setFont(type_.REGULAR, 6)
            self.setFillColor(type_.MUTED)
            self.drawRightString(18 * mm, 0, f"Page {number} of {count}")
            self.endForm()
        super().save()
