"""The P wave, QRS complex and T wave of the median beat. Heights and powers are relative to the QRS."""

from dataclasses import dataclass

import numpy as np

from detection.beats.resampling import RATE_HZ, to_samples
from detection.beats.sliding import blurred
from detection.ecg import Floats
from detection.features.feature import Feature, at_least
from detection.features.intervals import median_rr_s
from detection.features.shapes import (
    BEFORE_R,
    QRS,
    beat_rows,
    correlations,
    is_usual_beat,
    median_beat,
    qrs_height,
)
from detection.numerics.ranks import median, median_row
from detection.strip import Strip, once_per_strip

QRS_EDGE_SLOPE = 0.15
QRS_REACH = to_samples(0.13)
WAVE_EDGE_HEIGHT = 0.25
P_SMOOTHING = to_samples(0.01)
MIN_WAVE = to_samples(0.06)


@dataclass(frozen=True)
class Wave:
    """Times are from the R peak."""

    start_s: float
    end_s: float
    height: float
    power: float

    @property
    def width_s(self) -> float:
        return self.end_s - self.start_s


@once_per_strip
def qrs_span(strip: Strip) -> slice:
    """From the first to the last steep sample, allowing for the level moment at the tip of each wave."""
    slope = np.abs(np.gradient(median_beat(strip)))[BEFORE_R - QRS_REACH : BEFORE_R + QRS_REACH + 1]
    steep = np.flatnonzero(slope >= QRS_EDGE_SLOPE * slope.max())
    groups = np.split(steep, np.flatnonzero(np.diff(steep) > to_samples(0.025)) + 1)
    main = max(groups, key=lambda group: slope[group].sum()) + BEFORE_R - QRS_REACH
    return slice(int(main[0]), int(main[-1]) + 1)


@once_per_strip
def p_rows(strip: Strip) -> Floats:
    """Where each usual beat's P wave would be, levelled. At fast rates it shrinks, to miss the T wave."""
    usual = is_usual_beat(strip)
    rows = beat_rows(strip)[usual] if usual.sum() >= 3 else beat_rows(strip)
    return _levelled(blurred(rows[:, _p_span(strip)], P_SMOOTHING, mode="nearest"))


@once_per_strip
def p_likeness(strip: Strip) -> Floats:
    """Each P wave's correlation with the sum of all the others, which is about 0 where there are none."""
    rows = p_rows(strip)
    sizes = np.linalg.norm(rows, axis=1)
    # A beat at the very start of the strip has nothing before it.
    is_recorded = sizes > 1e-9 * qrs_height(strip)
    unit_rows = at_least(2, rows[is_recorded] / sizes[is_recorded, None])
    return correlations(unit_rows, unit_rows.sum(axis=0) - unit_rows)


@once_per_strip
def p_wave(strip: Strip) -> Wave:
    return _largest_wave(_median_p_row(strip) / qrs_height(strip), _p_span(strip).start)


@once_per_strip
def t_wave(strip: Strip) -> Wave:
    start = qrs_span(strip).stop + to_samples(0.04)
    stop = BEFORE_R + to_samples(min(0.5 * np.sqrt(median_rr_s(strip)), 0.7 * median_rr_s(strip)))
    return _largest_wave(at_least(MIN_WAVE, median_beat(strip)[start:stop]) / qrs_height(strip), start)


@once_per_strip
def _median_p_row(strip: Strip) -> Floats:
    return median_row(p_rows(strip))


def _p_span(strip: Strip) -> slice:
    stop = qrs_span(strip).start - to_samples(0.015)
    start = BEFORE_R - to_samples(min(0.4 * median_rr_s(strip), 0.32))
    return slice(min(start, stop - MIN_WAVE), stop)


def _levelled(rows: Floats) -> Floats:
    ramp = np.linspace(-1, 1, rows.shape[-1])
    return np.asarray(
        rows - rows.mean(axis=-1, keepdims=True) - (rows @ ramp / (ramp @ ramp))[..., None] * ramp
    )


def _largest_wave(segment: Floats, first_column: int) -> Wave:
    """The largest departure from the line between the segment's ends, out to a quarter of its height."""
    departure = segment - np.linspace(segment[0], segment[-1], len(segment))
    peak = int(np.abs(departure).argmax())
    outside = np.flatnonzero(departure * np.sign(departure[peak]) < WAVE_EDGE_HEIGHT * abs(departure[peak]))
    start, end = outside[outside < peak].max(initial=0), outside[outside > peak].min(initial=len(segment))
    start_s, end_s = ((first_column + int(edge) - BEFORE_R) / RATE_HZ for edge in (start, end))
    return Wave(start_s, end_s, float(departure[peak]), float(np.mean(departure**2)))


def _qrs_start_s(strip: Strip) -> float:
    return int(qrs_span(strip).start - BEFORE_R) / RATE_HZ


def _qt_s(strip: Strip) -> float:
    return t_wave(strip).end_s - _qrs_start_s(strip)


@once_per_strip
def qrs_slope_spread_s(strip: Strip) -> float:
    """A width that needs no threshold: the spread in time of the complex's squared slope."""
    weights = np.diff(median_beat(strip)[QRS]) ** 2
    weights /= weights.sum()
    times_s = np.arange(len(weights)) / RATE_HZ
    return float(np.sqrt(weights @ (times_s - weights @ times_s) ** 2))


def _p_wave_clarity(strip: Strip) -> float:
    """The median P wave's size over that of what each beat adds to it."""
    rows = p_rows(strip)
    usual = _median_p_row(strip)
    return float(usual.std() / (median((rows - usual).std(axis=1)) + 1e-3 * qrs_height(strip)))


def _st_level(strip: Strip) -> float:
    beat, span = median_beat(strip), qrs_span(strip)
    return float(
        (beat[span.stop + to_samples(0.04)] - beat[span.start - to_samples(0.02)]) / qrs_height(strip)
    )


FEATURES: dict[str, Feature] = {
    "p_wave_height": lambda strip: abs(p_wave(strip).height),
    "p_wave_power": lambda strip: p_wave(strip).power,
    "p_wave_width_s": lambda strip: p_wave(strip).width_s,
    "p_wave_likeness": lambda strip: p_likeness(strip).mean(),
    "p_wave_median_likeness": lambda strip: median(p_likeness(strip)),
    "p_wave_clarity": _p_wave_clarity,
    "pr_interval_s": lambda strip: _qrs_start_s(strip) - p_wave(strip).start_s,
    "qrs_width_s": lambda strip: (qrs_span(strip).stop - qrs_span(strip).start) / RATE_HZ,
    "qrs_slope_spread_s": qrs_slope_spread_s,
    "qrs_steepness": lambda strip: np.abs(np.diff(median_beat(strip)[QRS])).max() / qrs_height(strip),
    "qrs_power": lambda strip: median_beat(strip)[QRS].var() / qrs_height(strip) ** 2,
    "r_wave_height": lambda strip: median_beat(strip)[QRS].max() / qrs_height(strip),
    "st_level": _st_level,
    "t_wave_height": lambda strip: t_wave(strip).height,
    "t_wave_power": lambda strip: t_wave(strip).power,
    "t_wave_width_s": lambda strip: t_wave(strip).width_s,
    "qt_interval_s": _qt_s,
    "qt_corrected_s": lambda strip: _qt_s(strip) / np.cbrt(median_rr_s(strip)),
}
