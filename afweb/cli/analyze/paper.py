"""A strip on ECG paper, in millimetres, at 25 mm/s."""

import math

import numpy as np
from matplotlib.axes import Axes
from scipy import signal

from afweb.cli.analyze.sentences import clock
from detection.beats.dropouts import bridged
from detection.ecg import Ecg, Floats

MM_PER_S = 25
ROW_S = 10
ROW_MM = 35
SLIVER_S = 0.6
# Room for the calibration pulse.
LEAD_IN_MM = 10
WIDTH_MM = LEAD_IN_MM + ROW_S * MM_PER_S
GAINS_MM_PER_MV = (10, 5, 2.5)
MAX_SWING_MM = 28
BAND_HZ = (0.5, 40)
# Far off any paper, and small enough that filtering cannot overflow.
LIMIT_MV = 1e6
INK, BEAT_MARK, PAPER, FINE_GRID, BOLD_GRID = "#16222e", "#0b6b8a", "#fffafa", "#f9e3e1", "#efb9b5"


def row_count(ecg: Ecg) -> int:
    """A few samples over a whole number of rows do not get one of their own."""
    return max(math.ceil((ecg.duration_s - 0.1) / ROW_S), 1)


def draw_strip(axes: Axes, ecg: Ecg, start_s: float, beats_s: Floats, *, has_pause: bool) -> str:
    """`beats_s` count from the strip's start. Returns a caption that gives the scale."""
    rows, trace_mv = row_count(ecg), _filtered_mv(ecg)
    low_mv, high_mv = _usual_extremes_mv(trace_mv, ecg.rate_hz, has_pause)
    gain = _gain_mm_per_mv(high_mv - low_mv, ecg.gain_known)
    times_s = np.arange(len(trace_mv)) / ecg.rate_hz
    _draw_grid(axes, rows * ROW_MM)
    for row in range(rows):
        top_mm, from_s = row * ROW_MM, row * ROW_S
        shown = (times_s >= from_s) & (times_s <= from_s + ROW_S)
        heights_mm = top_mm + ROW_MM / 2 + 1 - (trace_mv[shown] - (low_mv + high_mv) / 2) * gain
        axes.plot(LEAD_IN_MM + (times_s[shown] - from_s) * MM_PER_S, heights_mm, color=INK, linewidth=0.7)
        marks_mm = LEAD_IN_MM + (beats_s[beats_s // ROW_S == row] - from_s) * MM_PER_S
        marks_y_mm = np.full(len(marks_mm), top_mm + 2)
        axes.plot(marks_mm, marks_y_mm, "v", color=BEAT_MARK, markersize=3.5, gid=f"beats-{row}")
        axes.text(0.8, top_mm + 3, clock(round(start_s + from_s)), fontsize=6.5, color=INK)
        if ecg.gain_known:
            pulse_mm = top_mm + 25 - gain * np.array([0, 0, 1, 1, 0, 0])
            axes.plot([1, 2.5, 2.5, 7.5, 7.5, 9], pulse_mm, color=INK, linewidth=0.7)
    scale = f"{gain:g} mm/mV" if ecg.gain_known else "height not to scale"
    marks = " Each triangle marks a beat." if len(beats_s) else ""
    return f"{MM_PER_S} mm/s, {scale}. Filtered for display, {BAND_HZ[0]} to {BAND_HZ[1]} Hz.{marks}"


def draw_band(axes: Axes, ecg: Ecg, from_s: float, to_s: float, label: str, colour: str) -> None:
    """Tints, underlines and names a stretch in each of its rows. Times count from the strip's start."""
    for row in range(row_count(ecg)):
        left_s, right_s = max(from_s - row * ROW_S, 0), min(min(to_s, ecg.duration_s) - row * ROW_S, ROW_S)
        if right_s <= left_s:
            continue
        edges_mm, bottom_mm = LEAD_IN_MM + np.array([left_s, right_s]) * MM_PER_S, (row + 1) * ROW_MM - 0.6
        axes.fill_between(edges_mm, row * ROW_MM, bottom_mm, color=colour, alpha=0.1, linewidth=0)
        axes.hlines(bottom_mm, edges_mm[0], edges_mm[1], colors=colour, linewidth=2)
        if right_s - left_s < min(SLIVER_S, (to_s - from_s) / 2):
            continue  # the name would stand under other beats, and the next or last row has it
        side = "left" if left_s < 0.7 * ROW_S else "right"
        at_mm = edges_mm[0] + 1 if side == "left" else edges_mm[1] - 1
        axes.text(at_mm, bottom_mm - 1.2, label, fontsize=7, color=colour, weight="bold", ha=side)


def _draw_grid(axes: Axes, height_mm: int) -> None:
    axes.set(xlim=(0, WIDTH_MM), ylim=(height_mm, 0), xticks=[], yticks=[], facecolor=PAPER)
    axes.spines[:].set_color(BOLD_GRID)
    for step_mm, colour, width in ((1, FINE_GRID, 0.3), (5, BOLD_GRID, 0.5)):
        axes.vlines(range(0, WIDTH_MM, step_mm), 0, height_mm, colors=colour, linewidth=width, zorder=1)
        axes.hlines(range(0, height_mm, step_mm), 0, WIDTH_MM, colors=colour, linewidth=width, zorder=1)


def _filtered_mv(ecg: Ecg) -> Floats:
    missing = np.isnan(ecg.samples_mv)
    samples_mv = bridged(np.clip(ecg.samples_mv, -LIMIT_MV, LIMIT_MV), missing)
    sections = signal.butter(2, BAND_HZ, "bandpass", fs=ecg.rate_hz, output="sos")
    filtered_mv = signal.sosfiltfilt(sections, samples_mv, padtype="even", padlen=round(2 * ecg.rate_hz))
    return np.where(missing, np.nan, filtered_mv)


def _usual_extremes_mv(trace_mv: Floats, rate_hz: float, has_pause: bool) -> tuple[float, float]:
    """Those of a typical 2 s, so that one jolt does not shrink the beats. A pause's noise is not typical."""
    present_mv = trace_mv[~np.isnan(trace_mv)]
    if not len(present_mv):
        return 0, 0
    if has_pause:
        return float(present_mv.min()), float(present_mv.max())
    parts = np.array_split(present_mv, math.ceil(len(present_mv) / (2 * rate_hz)))
    low_mv, high_mv = np.median([(part.min(), part.max()) for part in parts], axis=0)
    return float(low_mv), float(high_mv)


def _gain_mm_per_mv(swing_mv: float, gain_known: bool) -> float:
    if not gain_known:
        return MAX_SWING_MM / 2 / max(swing_mv, 1e-6)
    return next((gain for gain in GAINS_MM_PER_MV if gain * swing_mv <= MAX_SWING_MM), GAINS_MM_PER_MV[-1])
