"""A long recording at a glance: its heart rate over lanes of events, AF, symptoms and unreadable time."""

import math
from datetime import timedelta

import numpy as np
from django.utils import dateformat, timezone
from reportlab.lib.colors import Color, HexColor
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from afweb.recordings.display.events import pauses_s
from afweb.recordings.episodes import burden
from afweb.recordings.storage import timelines
from afweb.reports.contents import Report, has_af_figures
from afweb.reports.typography import ACCENT, ALARM, INK, LINE, MUTED, REGULAR, SUNKEN, TONES, WARNING, WIDTH
from afweb.text.headlines import Tone
from afweb.text.wording import clock
from detection.ecg import Floats
from detection.findings import Urgency
from detection.numerics import spans

LEFT, RIGHT = 24 * mm, WIDTH - 4 * mm
AXIS, LANE, CHART = 8 * mm, 4.5 * mm, 32 * mm
MOST_COLUMNS = 400
MOST_TICKS = 9
TICK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 5760)
# A rate is given for a half minute that has at least this much of known intervals.
LEAST_KNOWN_S = 10
RANGE = HexColor("#c4dde6")

Stretches = list[tuple[float, float]]


def slot_rates_bpm(outline: timelines.Outline, least_known_s: float = LEAST_KNOWN_S) -> Floats:
    """Of each half minute, or NaN."""
    known_s = outline.slot_known_s
    return 60 * outline.slot_intervals / np.where(known_s >= least_known_s, known_s, np.nan)


class Timeline(Flowable):
    def __init__(self, report: Report, outline: timelines.Outline) -> None:
        super().__init__()
        self._recording = recording = report.recording
        # A rate beside "too noisy" would be the noise's.
        self._rates_bpm = slot_rates_bpm(outline) if has_af_figures(report.analysis) else np.empty(0)
        episodes = burden.episodes_of(recording)
        urgent, milder = (
            [
                (each.start_s, each.end_s)
                for each in report.events
                if (each.urgency is Urgency.URGENT) is is_urgent
            ]
            for is_urgent in (True, False)
        )
        optional: list[tuple[str, Color, Stretches]] = [
            ("Confirmed", TONES[Tone.AF], [each[:2] for each in episodes if each.is_confirmed]),
            ("Rejected", MUTED, [each[:2] for each in episodes if each.is_confirmed is False]),
            ("Other events", ACCENT, milder),
            ("Pauses", INK, pauses_s(recording, report.events)),
            (
                "Symptoms",
                WARNING,
                [(mark.ecg_s, mark.ecg_s) for mark in report.marks if mark.ecg_s is not None],
            ),
        ]
        self._lanes = [
            *([("Urgent events", ALARM, urgent)] if urgent else []),
            ("AF, by afweb", TONES[Tone.AF], outline.af_runs.tolist()),
            *(lane for lane in optional if lane[2]),
            ("Unreadable", TONES[Tone.NOISY], outline.unreadable.tolist()),
        ]
        self.width, self.height = WIDTH, AXIS + len(self._lanes) * LANE + CHART + 4 * mm

    def draw(self) -> None:
        self.canv.setFont(REGULAR, 6.5)
        for place, lane in enumerate(reversed(self._lanes)):
            self._draw_lane(AXIS + place * LANE, *lane)
        bottom = AXIS + len(self._lanes) * LANE + 2 * mm
        self._draw_axis(bottom)
        if not np.isnan(self._rates_bpm).all():
            self._draw_rates(bottom)

    def _x(self, at_s: float) -> float:
        return LEFT + (RIGHT - LEFT) * min(at_s / self._recording.duration_s, 1)

    def _draw_lane(self, bottom: float, label: str, colour: Color, stretches: Stretches) -> None:
        pen, height = self.canv, LANE - 1 * mm
        pen.setFillColor(INK)
        pen.drawString(0, bottom + 1 * mm, label)
        pen.setFillColor(SUNKEN)
        pen.rect(LEFT, bottom, RIGHT - LEFT, height, stroke=0, fill=1)
        pen.setFillColor(colour)
        finest_s = self._recording.duration_s / (10 * MOST_COLUMNS)
        widened = np.reshape(
            [(start_s, max(end_s, start_s + 0.01)) for start_s, end_s in sorted(stretches)], (-1, 2)
        )
        for start_s, end_s in spans.merged(widened, bridging_s=finest_s):
            pen.rect(
                self._x(start_s),
                bottom,
                max(self._x(end_s) - self._x(start_s), 0.5),
                height,
                stroke=0,
                fill=1,
            )

    def _draw_axis(self, chart_bottom: float) -> None:
        pen, recording = self.canv, self._recording
        step_s = next(60 * each for each in TICK_STEPS_MIN if recording.duration_s / 60 / each <= MOST_TICKS)
        start = timezone.localtime(recording.started_at)
        of_day_s = 3600 * start.hour + 60 * start.minute + start.second if recording.start_known else 0
        pen.setFillColor(MUTED)
        pen.setStrokeColor(LINE)
        pen.setLineWidth(0.4)
        pen.drawString(0, AXIS - 3 * mm, "Time of day" if recording.start_known else "From the start")
        last_day = ""
        for at_s in range(-of_day_s % min(step_s, 86_400), math.floor(recording.duration_s) + 1, step_s):
            x, moment = self._x(at_s), timezone.localtime(recording.started_at + timedelta(seconds=at_s))
            pen.line(x, chart_bottom, x, chart_bottom + CHART)
            pen.drawCentredString(
                x, AXIS - 3 * mm, f"{moment:%H:%M}" if recording.start_known else clock(at_s)
            )
            if recording.start_known and (day := dateformat.format(moment, "j M")) != last_day:
                pen.drawCentredString(x, AXIS - 6 * mm, last_day := day)

    def _draw_rates(self, bottom: float) -> None:
        pen, rates_bpm = self.canv, self._rates_bpm
        low_bpm = min(20 * math.floor(np.nanmin(rates_bpm) / 20), 40)
        high_bpm = max(20 * math.ceil(np.nanmax(rates_bpm) / 20), 120)

        def y(rate_bpm: float) -> float:
            return bottom + CHART * (rate_bpm - low_bpm) / (high_bpm - low_bpm)

        for rate_bpm in range(low_bpm, high_bpm + 1, 20):
            pen.line(LEFT, y(rate_bpm), RIGHT, y(rate_bpm))
            pen.drawRightString(LEFT - 1.5 * mm, y(rate_bpm) - 2, str(rate_bpm))
        pen.setFillColor(INK)
        pen.drawString(0, bottom + CHART / 2 + 1, "Heart rate")
        pen.drawString(0, bottom + CHART / 2 - 7, "(bpm)")
        group = math.ceil(len(rates_bpm) / MOST_COLUMNS)
        pen.setFillColor(RANGE)
        curve, is_down = pen.beginPath(), False
        for first in range(0, len(rates_bpm), group):
            known_bpm = (some := rates_bpm[first : first + group])[~np.isnan(some)]
            if len(known_bpm):
                left, right = self._x(first * timelines.SLOT_S), self._x((first + group) * timelines.SLOT_S)
                lowest, mean, highest = y(known_bpm.min()), y(known_bpm.mean()), y(known_bpm.max())
                pen.rect(left, lowest, right - left, highest - lowest, stroke=0, fill=1)
                if not is_down:
                    curve.moveTo(left, mean)
                curve.lineTo((left + right) / 2, mean)
            is_down = bool(len(known_bpm))
        pen.setStrokeColor(ACCENT)
        pen.setLineWidth(0.8)
        pen.setLineJoin(1)
        pen.drawPath(curve)
