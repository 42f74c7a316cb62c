"""Decide whether a strip holds a heartbeat at all. Detectors find beats in anything, so this comes first."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import signal

from detection.beats.dropouts import bridged
from detection.beats.filters import MAINS_HZ, aliased_hz
from detection.beats.resampling import RATE_HZ, to_samples
from detection.beats.sliding import blurred, median_of_three
from detection.beats.windows import around
from detection.ecg import Bools, Floats
from detection.features.quality import beat_contrast
from detection.features.shapes import BLUR, blurred_unfiltered, centred, clutter, correlations
from detection.findings import Reason
from detection.numerics.ranks import median, median_row
from detection.numerics.runs import share
from detection.quality.silences import silences
from detection.quality.stalls import find_stall
from detection.strip import Strip, once_per_strip

MAX_SHARE_AT_RAILS = 0.25
MAX_UNREADABLE_SHARE = 0.4
MIN_SHARE_BETWEEN_BEATS = 0.4
MIN_INTERVALS = 3
# Irregularity shows only in intervals that follow one another, and scattered gaps leave few of those.
MIN_SHARE_UNBROKEN = 0.3
MAX_SILENT_END_S = 5
# A trace that only flickers between a few values of its converter is flat.
MIN_LEVELS = 8


class Complexes(NamedTuple):
    """A row for each beat, in each band."""

    narrow: Floats
    wide: Floats
    unfiltered: Floats


class Level(NamedTuple):
    min_contrast: float
    min_repetition: float
    max_clutter: float
    min_briskness: float


# The less peaks stand out, the more alike they must be to pass for beats. So too if they are broad, as the
# artefacts of a moving electrode are. Fast, broad complexes fill the trace, and reach only the first levels.
HEARTBEAT_LEVELS = (
    Level(min_contrast=2.5, min_repetition=0.95, max_clutter=0.35, min_briskness=0.75),
    Level(min_contrast=3.0, min_repetition=0.97, max_clutter=0.40, min_briskness=0.32),
    Level(min_contrast=4.2, min_repetition=0.93, max_clutter=0.85, min_briskness=0.32),
    Level(min_contrast=6.0, min_repetition=0.80, max_clutter=0.85, min_briskness=0.75),
    Level(min_contrast=10.0, min_repetition=0.72, max_clutter=0.85, min_briskness=0.75),
)
CLEAR_LEVEL = Level(min_contrast=3.0, min_repetition=0.95, max_clutter=0.40, min_briskness=0.32)
NEIGHBOURS = 3
MAX_STEP = 0.72
MIN_RECOIL = 0.25
MIN_BODY = 0.15
MAX_SHARPNESS = 2.2
HALF_COMPLEX = to_samples(0.15)
ENOUGH_FOR_A_MEDIAN = 40

# Of the QRS complex's height. The flattest of 6,500 readable real strips has 0.006.
MIN_SLOW_WAVE = 0.005
# A lost sample or a glitch in strong hum gets past the notch, and leaves a ripple around it.
MIN_SLOW_WAVE_UNDER_HUM = 0.07
OVERWHELMING_HUM_SHARE = 0.9

MIN_HUM_SHARE = 0.5
HUM_HARMONICS = (1, 2, 3)
HUM_TOLERANCE_HZ = 1.0


def find_problem(strip: Strip, min_intervals: int = MIN_INTERVALS) -> Reason | None:
    """Why nothing can be said about this strip's rhythm, or None if the classifiers may judge it."""
    if dropout := _dropout_problem(strip):
        is_hum = dropout is Reason.SATURATED and hum_share(strip) > MIN_HUM_SHARE
        return Reason.MAINS_HUM if is_hum else dropout
    is_flat = _is_flat(strip.ecg.samples_mv)
    if is_flat or not _has_heartbeat(strip):
        if hum_share(strip) > MIN_HUM_SHARE:
            return Reason.MAINS_HUM
        return Reason.NO_CONTACT if is_flat else Reason.NO_HEARTBEAT
    if len(strip.rr_s) < min_intervals or strip.rr_s.sum() < MIN_SHARE_BETWEEN_BEATS * strip.ecg.duration_s:
        return Reason.NO_HEARTBEAT if strip.bands.readable.all() else _main_dropout(strip)
    if _is_fragmented(strip, min_intervals):
        return _main_dropout(strip)
    if any(quiet.duration_s > MAX_SILENT_END_S and not quiet.is_between_beats for quiet in silences(strip)):
        return Reason.NO_HEARTBEAT
    return find_stall(strip)


def beats_are_clear(strip: Strip) -> bool:
    """Whether the beats of a strip that passed the check are beyond doubt, whatever the classifiers say."""
    return _reaches(CLEAR_LEVEL, strip)


def _is_flat(samples_mv: Floats) -> bool:
    # The first few samples nearly always settle it.
    return all(len(np.unique(part)) < MIN_LEVELS for part in (samples_mv[:100], samples_mv))


def _dropout_problem(strip: Strip) -> Reason | None:
    dropouts = strip.bands.dropouts
    if share(dropouts.at_rail) > MAX_SHARE_AT_RAILS:
        return Reason.SATURATED
    lost_share = max(1 - share(strip.bands.readable), share(np.isnan(strip.ecg.samples_mv)))
    return _main_dropout(strip) if lost_share > MAX_UNREADABLE_SHARE else None


def _main_dropout(strip: Strip) -> Reason:
    dropouts = strip.bands.dropouts
    causes = {
        Reason.SATURATED: dropouts.pinned,
        Reason.NO_CONTACT: dropouts.frozen,
        Reason.GAPS: np.isnan(strip.ecg.samples_mv),
    }
    return max(causes, key=lambda cause: int(causes[cause].sum()))


def _is_fragmented(strip: Strip, min_runs: int) -> bool:
    """Whether dropouts interrupt too many of the runs of three intervals."""
    unbroken = ~np.isnan(np.convolve(strip.intervals_s, np.ones(3), mode="valid"))
    return bool(not unbroken.all() and unbroken.sum() < max(min_runs, MIN_SHARE_UNBROKEN * len(unbroken)))


def _has_heartbeat(strip: Strip) -> bool:
    return (
        len(strip.beats) >= 2
        and any(_reaches(level, strip) for level in HEARTBEAT_LEVELS)
        and _step(strip) < MAX_STEP
        and _recoil(strip) > MIN_RECOIL
        and _body(strip) > MIN_BODY
        and _sharpness(strip) < MAX_SHARPNESS
        and _has_slow_wave(strip)
    )


def _has_slow_wave(strip: Strip) -> bool:
    height = _slow_wave(strip)
    return height > MIN_SLOW_WAVE_UNDER_HUM or (
        height > MIN_SLOW_WAVE and hum_share(strip) < OVERWHELMING_HUM_SHARE
    )


def _reaches(level: Level, strip: Strip) -> bool:
    return (
        beat_contrast(strip) > level.min_contrast
        and _repetition(strip) > level.min_repetition
        and _usual_clutter(strip) < level.max_clutter
        and _briskness(strip) > level.min_briskness
    )


@once_per_strip
def _usual_clutter(strip: Strip) -> float:
    return float(median(clutter(strip)))


@once_per_strip
def _complexes(strip: Strip) -> Complexes:
    bands = (strip.bands.narrow, strip.bands.wide, strip.bands.unfiltered)
    return Complexes(*(around(band, strip.beats, HALF_COMPLEX, HALF_COMPLEX) for band in bands))


@once_per_strip
def _repetition(strip: Strip) -> float:
    """How well the usual beat matches the best of the three after it, which allows for ectopic beats."""
    rows = _complexes(strip).narrow
    lags = np.arange(1, min(NEIGHBOURS, len(rows) - 1) + 1)
    later = rows.take(lags[:, None] + np.arange(len(rows)), axis=0, mode="wrap")
    return float(median(correlations(rows, later).max(axis=0)))


def _step(strip: Strip) -> float:
    """The change of level across the usual beat, over its swing. A square wave's edge never comes back."""
    rows = _complexes(strip).unfiltered
    flank = to_samples(0.05)
    centre = rows[:, HALF_COMPLEX - 2 * flank : HALF_COMPLEX + 2 * flank]
    change = median_row(centre[:, -flank:].T) - median_row(centre[:, :flank].T)
    return float(median(np.abs(change) / np.maximum(np.ptp(centre, axis=1), 1e-12)))


def _recoil(strip: Strip) -> float:
    """The gentler of the usual beat's steepest rise and fall, over the other. A sawtooth is steep one way."""
    slopes = blurred(_complexes(strip).unfiltered, BLUR, order=1)
    steepest = np.array([slopes.max(axis=1), -slopes.min(axis=1)])
    return float(median(steepest.min(axis=0) / np.maximum(steepest.max(axis=0), 1e-12)))


def _body(strip: Strip) -> float:
    """How much of the usual beat outlasts a median of three samples. A glitch of one sample does not."""
    rate_hz = strip.ecg.rate_hz
    beats, reach = np.rint(strip.beats * rate_hz / RATE_HZ).astype(np.int64), round(0.06 * rate_hz)
    rows = around(bridged(strip.bands.as_recorded, strip.bands.dropouts.missing), beats, reach, reach)
    despiked = median_of_three(rows)
    return float(median(np.ptp(despiked, axis=1) / np.maximum(np.ptp(rows, axis=1), 1e-12)))


def _sharpness(strip: Strip) -> float:
    """The median beat's slopes in the wide band over those in the narrow. Clicks are sharper than hearts."""
    wide, narrow = median_row(_complexes(strip).wide), median_row(_complexes(strip).narrow)
    return float(np.ptp(np.diff(wide)) / max(np.ptp(np.diff(narrow)), 1e-12))


@once_per_strip
def _briskness(strip: Strip) -> float:
    """The usual beat's swing in the narrow band over that in the wide. A slow wave's corner has little."""
    wide, narrow = np.ptp(_complexes(strip).wide, axis=1), np.ptp(_complexes(strip).narrow, axis=1)
    return float(median(narrow / np.maximum(wide, 1e-12)))


def _slow_wave(strip: Strip) -> float:
    """The largest hump or dip beside the median complex, over its height. A pulse has no P or T wave.

    The search ends at one that is tall enough for any strip.
    """
    before, reach = to_samples(0.35), to_samples(0.08)
    beats = strip.beats[:: max(len(strip.beats) // ENOUGH_FOR_A_MEDIAN, 1)]
    rows = around(blurred_unfiltered(strip), beats, before, to_samples(0.5))
    beat = median_row(centred(rows))
    height = np.ptp(beat[before - reach : before + reach + 1])
    beat = blurred(beat, BLUR)
    largest = 0.0
    for side, sign in product((beat[before + reach :], beat[: before - to_samples(0.06)]), (1, -1)):
        hump = signal.find_peaks(sign * side, prominence=0)[1]["prominences"].max(initial=0)
        if (largest := max(largest, float(hump / max(height, 1e-12)))) > MIN_SLOW_WAVE_UNDER_HUM:
            break
    return largest


@once_per_strip
def hum_share(strip: Strip) -> float:
    """Of the power over 1 Hz, the share at the mains frequency and its harmonics, wherever they alias to."""
    samples = strip.bands.unfiltered
    window, is_counted, is_hum = _hum_bins(len(samples), strip.ecg.rate_hz)
    spectrum = np.fft.rfft(centred(samples) * window)
    power = (spectrum.real**2 + spectrum.imag**2) * is_counted
    return float(power[is_hum].sum() / max(power.sum(), 1e-300))


@lru_cache(maxsize=8)
def _hum_bins(count: int, recorded_rate_hz: float) -> tuple[Floats, Bools, Bools]:
    frequencies_hz = np.fft.rfftfreq(count, 1 / RATE_HZ)
    lines_hz = [aliased_hz(n * mains_hz, recorded_rate_hz) for mains_hz in MAINS_HZ for n in HUM_HARMONICS]
    is_hum = np.any([np.abs(frequencies_hz - line_hz) < HUM_TOLERANCE_HZ for line_hz in lines_hz], axis=0)
    return np.hanning(count), frequencies_hz > 1, np.asarray(is_hum)
