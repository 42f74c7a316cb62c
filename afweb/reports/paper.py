"""ECG paper that is true to scale in print."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from reportlab.lib.colors import Color, HexColor, white
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from afweb.recordings.display import events, traces
from afweb.recordings.storage import samples
from afweb.reports.contents import Report
from afweb.reports.typography import ACCENT, ALARM, BOLD, INK, MUTED, REGULAR, WARNING, WIDTH
from afweb.text import wording
from afweb.text.wording import clock
from detection.ecg import Floats
from detection.findings import EventKind, Urgency

MM_PER_S = 25
STANDARD_MM_PER_MV = 10
WIDTH_MM = round(WIDTH / mm)
ROW_S = WIDTH_MM / MM_PER_S
# The pulse takes the start of the first row, so that four rows hold exactly 30 s.
PULSE_MM = 10
FIRST_ROW_S = (WIDTH_MM - PULSE_MM) / MM_PER_S
LOWEST_ROW_MM, HIGHEST_ROW_MM = 25, 60
# For the seconds under a row and the beat marks over it.
CLEARANCE_MM = 3
# A rare tall beat may reach into the next row, or into this much more paper past the first and the last.
MOST_SPARE_MM = 20
CAPTION_MM = 4
SLIVER = 15 * mm
# Lets the filter settle, so that a beat looks as it does in the viewer.
FILTER_MARGIN_S = 4
GRID = ((1, HexColor("#f7d9d6"), 0.25), (5, HexColor("#e8a39e"), 0.45))


class Band(NamedTuple):
    """A stretch that is tinted, underlined and named."""

    start_s: float
    end_s: float
    label: str
    # For where the next band leaves no room.
    short_label: str
    colour: Color


@dataclass(frozen=True, eq=False)
class Stretch:
    """Filtered samples, and the scale that suits them. Times count from the start of the recording."""

    start_s: float
    end_s: float
    times_s: Floats
    heights_mm: Floats
    # None if the gain is unknown, when the height is only chosen to fit.
    mm_per_mv: float | None
    row_mm: int
    baseline_mm: int
    spare_below_mm: int
    spare_above_mm: int
    beats_s: list[float]
    # Each has a time and a word.
    marks: list[tuple[float, str]]
    # In order of time.
    bands: list[Band]

    @property
    def scale(self) -> str:
        gain = f"{self.mm_per_mv:g} mm/mV" if self.mm_per_mv else "gain unknown: heights are not calibrated"
        return f"{MM_PER_S} mm/s, {gain}"


def stretch(report: Report, start_s: float, end_s: float, beats_s: list[float]) -> Stretch:
    recording = report.recording
    start_s, end_s, rate_hz = max(start_s, 0), min(end_s, recording.duration_s), recording.rate_hz
    first = max(round((start_s - FILTER_MARGIN_S) * rate_hz), 0)
    trace_mv = traces.filtered_mv(
        samples.read_ecg(recording, first, round((end_s + FILTER_MARGIN_S) * rate_hz))
    )
    times_s = (first + np.arange(len(trace_mv))) / rate_hz
    shown_mv = trace_mv[(times_s >= start_s) & (times_s <= end_s)]
    # Scaled to fit, the faint noise of a standstill would look like fibrillation.
    pauses = [each for each in report.events if each.kind is EventKind.PAUSE]
    has_pause = any(pause.start_s < end_s and start_s < pause.end_s for pause in pauses)
    depth_mv, height_mv = _reach_mv(shown_mv, rate_hz, share=1 if has_pause else 0.8)
    mm_per_mv = _gain(depth_mv + height_mv, recording.gain_known)
    above_mm = _whole_squares_mm(max(height_mv * mm_per_mv, STANDARD_MM_PER_MV) + CLEARANCE_MM)
    below_mm = max(_whole_squares_mm(depth_mv * mm_per_mv + CLEARANCE_MM), LOWEST_ROW_MM - above_mm)
    deepest_mv, highest_mv = _reach_mv(shown_mv, rate_hz, share=1)
    beatless = [each for each in report.events if each.kind is EventKind.VENTRICULAR_FIBRILLATION]
    return Stretch(
        start_s=start_s,
        end_s=end_s,
        times_s=times_s,
        heights_mm=trace_mv * mm_per_mv,
        mm_per_mv=mm_per_mv if recording.gain_known else None,
        row_mm=below_mm + above_mm,
        baseline_mm=below_mm,
        spare_below_mm=_spare_mm(deepest_mv * mm_per_mv - below_mm),
        spare_above_mm=_spare_mm(highest_mv * mm_per_mv - above_mm),
        beats_s=[at_s for at_s in beats_s if not any(each.start_s < at_s < each.end_s for each in beatless)],
        marks=[(mark.ecg_s, "Symptom") for mark in report.marks if mark.ecg_s is not None],
        bands=sorted(_bands(report), key=lambda band: band.start_s),
    )


def _bands(report: Report) -> list[Band]:
    bands, prefixes = [], {each.event: f"{each.number}. " for each in report.listed_events}
    for event in report.events:
        prefix = prefixes.get(event, "")
        colour = ALARM if event.urgency is Urgency.URGENT else ACCENT
        bands.append(Band(event.start_s, event.end_s, prefix + wording.EVENTS[event.kind], prefix, colour))
    if part_s := events.judged_part_s(report.recording):
        for from_s, to_s in ((0, part_s[0]), (part_s[1], report.recording.duration_s)):
            # An event there was judged, and keeps its own name.
            if not any(band.start_s < to_s and from_s < band.end_s for band in bands):
                bands.append(Band(from_s, to_s, "Not judged", "", MUTED))
    return bands


def _reach_mv(trace_mv: Floats, rate_hz: float, share: float) -> tuple[float, float]:
    """How far down and up that share of the beats stay within."""
    windows = np.array_split(trace_mv, max(len(trace_mv) // round(2 * rate_hz), 1))
    reaches = [(-np.nanmin(each), np.nanmax(each)) for each in windows if not np.isnan(each).all()]
    depth_mv, height_mv = np.quantile(reaches or np.zeros((1, 2)), share, axis=0).clip(0)
    return float(depth_mv), float(height_mv)


def _gain(reach_mv: float, gain_known: bool) -> float:
    if not gain_known:
        return 14 / max(reach_mv, 0.05)
    halvings = math.ceil(math.log2(max(reach_mv * STANDARD_MM_PER_MV / HIGHEST_ROW_MM, 1)))
    return float(STANDARD_MM_PER_MV / 2**halvings)


def _spare_mm(excess_mm: float) -> int:
    return min(_whole_squares_mm(max(excess_mm, 0)), MOST_SPARE_MM)


def _whole_squares_mm(length_mm: float) -> int:
    return 5 * math.ceil(length_mm / 5)


class Paper(Flowable):
    """Rows of one stretch. Where they run on to another page, it has its own pulse and scale."""

    def __init__(self, shown: Stretch) -> None:
        super().__init__()
        self._shown = shown
        # A sample or two over would make an empty row.
        self._rows = max(math.ceil((shown.end_s - shown.start_s - FIRST_ROW_S - 0.02) / ROW_S), 0) + 1
        self._extra_mm = CAPTION_MM + shown.spare_below_mm + shown.spare_above_mm
        self.width, self.height = WIDTH, (self._rows * shown.row_mm + self._extra_mm) * mm

    def split(self, available_width: float, available_height: float) -> list[Flowable]:
        rows = int((available_height / mm - self._extra_mm) // self._shown.row_mm)
        if not 0 < rows < self._rows:
            return []
        cut_s = self._shown.start_s + FIRST_ROW_S + (rows - 1) * ROW_S
        return [Paper(replace(self._shown, end_s=cut_s)), Paper(replace(self._shown, start_s=cut_s))]

    def draw(self) -> None:
        pen, shown = self.canv, self._shown
        pen.setFont(REGULAR, 6)
        pen.setFillColor(MUTED)
        pen.drawString(0, 0.8 * mm, "Times on the paper count from the start of the recording.")
        pen.setFont(REGULAR if shown.mm_per_mv == STANDARD_MM_PER_MV else BOLD, 7)
        pen.setFillColor(MUTED if shown.mm_per_mv == STANDARD_MM_PER_MV else INK)
        pen.drawRightString(WIDTH, 0.8 * mm, shown.scale)
        pen.translate(0, CAPTION_MM * mm)
        top_mm = shown.spare_below_mm + self._rows * shown.row_mm
        height_mm = top_mm + shown.spare_above_mm
        self._draw_grid(height_mm)
        edge = pen.beginPath()
        edge.rect(0, 0, WIDTH, height_mm * mm)
        pen.clipPath(edge, stroke=0)
        pen.setLineJoin(1)
        for row in range(self._rows):
            left_s = shown.start_s - PULSE_MM / MM_PER_S + row * ROW_S
            self._draw_row(left_s, top_mm - (row + 1) * shown.row_mm)
        if shown.mm_per_mv:
            self._draw_pulse(top_mm - shown.row_mm + shown.baseline_mm, shown.mm_per_mv)

    def _draw_grid(self, height_mm: int) -> None:
        for step_mm, colour, weight_pt in GRID:
            self.canv.setStrokeColor(colour)
            self.canv.setLineWidth(weight_pt)
            self.canv.grid(*([at * mm for at in range(0, end + 1, step_mm)] for end in (WIDTH_MM, height_mm)))

    def _draw_pulse(self, baseline_mm: float, height_mm: float) -> None:
        """1 mV for 200 ms."""
        corners = [(1, 0), (2.5, 0), (2.5, height_mm), (7.5, height_mm), (7.5, 0), (9, 0)]
        self._draw_line(np.array(corners) + np.array([0, baseline_mm]))

    def _draw_row(self, left_s: float, bottom_mm: float) -> None:
        pen, shown = self.canv, self._shown
        from_s, to_s = max(left_s, shown.start_s), min(left_s + ROW_S, shown.end_s)
        top = (bottom_mm + shown.row_mm) * mm

        def places(times_s: list[float] | range) -> list[tuple[float, float]]:
            return [((at_s - left_s) * MM_PER_S * mm, at_s) for at_s in times_s if from_s <= at_s < to_s]

        labelled = self._draw_bands(left_s, from_s, to_s, bottom_mm)
        pen.setFont(REGULAR, 5.5)
        pen.setFillColor(MUTED)
        for x, at_s in places(range(math.ceil(from_s), math.ceil(to_s - 0.35))):
            if not any(left - pen.stringWidth(clock(at_s)) - 2 < x < right for left, right in labelled):
                pen.drawString(x + 1, (bottom_mm + 0.7) * mm, clock(at_s))
        pen.setFillColor(ACCENT)
        for x, _ in places(shown.beats_s):
            pen.drawCentredString(x, top - 2.2 * mm, "▾")
        pen.setFont(BOLD, 6.5)
        pen.setFillColor(WARNING)
        for at_s, word in shown.marks:
            for x, _ in places([at_s]):
                if x < WIDTH / 2:
                    pen.drawString(x, top - 4.8 * mm, f"◂ {word}")
                else:
                    pen.drawRightString(x, top - 4.8 * mm, f"{word} ▸")
        within = (shown.times_s >= from_s - 1e-9) & (shown.times_s <= to_s + 1e-9)
        heights_mm = bottom_mm + shown.baseline_mm + shown.heights_mm[within].clip(-1000, 1000)
        self._draw_line(np.column_stack([(shown.times_s[within] - left_s) * MM_PER_S, heights_mm]))

    def _draw_bands(
        self, left_s: float, from_s: float, to_s: float, bottom_mm: float
    ) -> list[tuple[float, float]]:
        """Returns the left and right of each label. They share the line of the times, clear of the trace."""
        pen, bottom, labelled = self.canv, bottom_mm * mm, []

        def x(at_s: float) -> float:
            return (min(max(at_s, from_s), to_s) - left_s) * MM_PER_S * mm

        bands = [band for band in self._shown.bands if x(band.end_s) - x(band.start_s) > 1]
        pen.saveState()
        pen.setFont(BOLD, 6.5)
        for band, following in zip(bands, [*bands[1:], None], strict=False):
            left, width = x(band.start_s), x(band.end_s) - x(band.start_s)
            pen.setFillColor(band.colour, alpha=0.09)
            pen.rect(left, bottom, width, self._shown.row_mm * mm, stroke=0, fill=1)
            pen.setFillColor(band.colour, alpha=1)
            pen.rect(left, bottom, width, 0.5 * mm, stroke=0, fill=1)
            is_crowded = following and x(following.start_s) - left < pen.stringWidth(band.label) + 4
            # The name of a band that only reaches into this row would stand under other beats.
            is_sliver = width < SLIVER and (band.start_s < from_s or band.end_s > to_s)
            label = band.short_label if is_crowded or is_sliver else band.label
            label_width = pen.stringWidth(label) + 3
            left = min(left, WIDTH - label_width)
            pen.setFillColor(white, alpha=0.85 if label else 0)
            pen.rect(left, bottom + 0.5 * mm, label_width, 2.6 * mm, stroke=0, fill=1)
            pen.setFillColor(band.colour, alpha=1)
            pen.drawString(left + 1.5, bottom + 1 * mm, label)
            labelled.append((left, left + label_width))
        pen.restoreState()
        return labelled

    def _draw_line(self, points_mm: Floats) -> None:
        self.canv.setStrokeColor(INK)
        self.canv.setLineWidth(0.6)
        path, is_down = self.canv.beginPath(), False
        for x, y in (points_mm * mm).tolist():
            # A gap lifts the pen: it is never drawn as signal.
            if not math.isnan(y):
                (path.lineTo if is_down else path.moveTo)(x, y)
            is_down = not math.isnan(y)
        self.canv.drawPath(path)
