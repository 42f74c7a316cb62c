"""PDF reports, drawn as the apps draw them: under a matrix that flips y, in strokes of 127 segments."""

import io

import numpy as np
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from tests.support.device_files import NAME

LIMB_LEADS = ["I", "II", "III", "aVR", "aVL", "aVF"]


def _line(canvas, points):
    canvas.addLiteral(
        " ".join(f"{x:.4f} {y:.4f} {'l' if n else 'm'}" for n, (x, y) in enumerate(points)) + " S"
    )


def _row(canvas, samples_uv, left, zero, step, mm_per_mv=10):
    points = np.column_stack(
        [left + step * np.arange(len(samples_uv)), zero - samples_uv * mm_per_mv * mm / 1000]
    )
    for start in range(0, len(points) - 1, 127):
        stroke = points[start : start + 128]
        if not np.isnan(stroke).any():
            _line(canvas, stroke.tolist())


def _pulse(canvas, left, zero, mm_per_mv=10):
    corners = [(0, 0), (2, 0), (2, mm_per_mv), (7, mm_per_mv), (7, 0), (9, 0)]
    _line(canvas, [(left + x * mm, zero - y * mm) for x, y in corners])


def _write(canvas, lines, top):
    canvas.setFontSize(7)
    for number, line in enumerate(lines):
        canvas.drawString(30, top - 9 * number, line)


def apple_pdf(*recordings_uv, heading="Sinus Rhythm — 70 BPM Average", footer=None, place=None, **options):
    """A page for each. `place` moves the page before it is drawn, as printing it does."""
    file = io.BytesIO()
    canvas = Canvas(file, (792, 792), invariant=True, **options)
    step = 25 * mm / 512
    for samples_uv in recordings_uv:
        if place:
            place(canvas)
        text = [
            NAME,
            "Date of Birth: Feb 3, 1985 (Age 39) Recorded on Mar 5, 2024 at 2:06 PM",
            heading,
            "This ECG does not show signs of",
            "atrial fibrillation.",
            footer or "25 mm/s, 10 mm/mV, Lead I, 512Hz, iOS 18.1, watchOS 11.1, Watch6,1",
        ]
        _write(canvas, text, 580)
        for number, row_uv in enumerate(np.split(samples_uv, [4935, 10055])):
            canvas.saveState()
            canvas.transform(1, 0, 0, -1, 40, 394 - 104.54 * number)
            if not number:
                _pulse(canvas, 0, 44)
            for y in range(0, 100, 14):
                _line(canvas, [(0, y), (709, y)])
            _row(canvas, row_uv, 0 if number else 185 * step, 57, step)
            canvas.restoreState()
        canvas.showPage()
    canvas.save()
    return file.getvalue()


def kardia_pdf(
    *leads_uv, verdict="Normal Sinus Rhythm", size=LETTER, mm_per_mv=10, without_page=None, rules=True
):
    file = io.BytesIO()
    canvas = Canvas(file, size, invariant=True)
    _write(canvas, ["EKG Recording", f"{NAME} 2/3/85", "Notes:", "Atrial Fibrillation"], 700)
    canvas.showPage()
    step, row_samples = 25 * mm / 300, 2400 if size == LETTER else 2325
    cuts = range(row_samples - 150, len(leads_uv[0]), row_samples)
    rows = [row for stretch in zip(*(np.split(uv, cuts) for uv in leads_uv), strict=True) for row in stretch]
    per_page, pitch = (4, 60 * mm) if len(leads_uv) == 1 else (len(leads_uv), 35 * mm)
    starts = range(0, len(rows), per_page)
    for page_number, first in enumerate(starts, 2):
        if page_number == without_page:
            continue
        text = [
            f"Patient: {NAME}",
            "Recorded: Tuesday, March 5, 2024 at 2:06:07PM",
            *f"Kardia Determination: {verdict}".splitlines(),
            f"Enhanced Filter, Mains Frequency: 50Hz Scale: 25mm/s, {mm_per_mv}mm/mV",
            f"(c) Copyright 2024, AliveCor Inc. {page_number} of {len(starts) + 1}",
            *(LIMB_LEADS[: len(leads_uv)] if len(leads_uv) > 1 else []),
        ]
        _write(canvas, text, size[1] - 10)
        canvas.transform(1, 0, 0, -1, 0, size[1])
        for number, row_uv in enumerate(rows[first : first + per_page]):
            zero, is_first = 164 + pitch * number, first + number < len(leads_uv)
            if rules:
                _line(canvas, [(22, zero), (589, zero)])
            if is_first:
                _pulse(canvas, 29, zero, mm_per_mv)
            _line(canvas, [(100, zero + 80), (100, zero + 83)])
            _row(canvas, row_uv, 22 + 150 * step * is_first, zero, step, mm_per_mv)
        canvas.showPage()
    canvas.save()
    return file.getvalue()


def plain_pdf(draw, **options):
    file = io.BytesIO()
    canvas = Canvas(file, invariant=True, **options)
    canvas.drawString(30, 700, NAME)
    draw(canvas)
    canvas.save()
    return file.getvalue()
