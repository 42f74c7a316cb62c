"""From a file's numbers to millivolts."""

import math
import re
from collections.abc import Callable

import numpy as np

from detection.ecg import Ecg, Floats, Unit
from detection.errors import EcgError
from detection.formats.limits import require_short_enough
from detection.formats.series import Series
from detection.trace import Trace

SPELLINGS = {
    Unit.MILLIVOLT: r"mv|milli-?volts?",
    Unit.MICROVOLT: r"[uµμ]v|mi[ck]ro-?volts?",
    Unit.VOLT: r"v|volts?",
    Unit.COUNTS: r"counts?|adc|adu|lsb|nu",
}
# From the lowest to the highest point of a beat, on the skin.
USUAL_HEIGHT_MV = (0.1, 6.0)
MAX_HEIGHT_MV = 20.0
# Long enough to hold a beat.
WINDOW_S = 2
# No converter reaches this, and squares of it are still finite.
MAX_VALUE = 1e15
# A trace up to this long is kept in memory, and rests on no file.
MAX_HELD_SAMPLES = 2**19


def unit_named(name: str) -> Unit | None:
    return next((unit for unit, pattern in SPELLINGS.items() if re.fullmatch(pattern, name, re.I)), None)


def calibrated(
    values: Floats, rate_hz: float, *, stated: Unit | None, given: Unit | None, lead: str | None = None
) -> Ecg:
    """The recording in mV, by the unit that the file states or the user gave, or else by its height."""
    to_mv, gain_known = _calibration(values, rate_hz, stated, given)
    return Ecg(to_mv(values), rate_hz, gain_known=gain_known, lead=lead)


def calibrated_trace(
    values: Series, rate_hz: float, *, stated: Unit | None, given: Unit | None, lead: str | None = None
) -> Trace:
    """Like `calibrated`. A long series is judged by windows spread over it, and stays where it is."""
    require_short_enough(values.count / rate_hz)
    if values.count <= MAX_HELD_SAMPLES:
        held = values.head(values.count)
        return Trace.of(calibrated(held, rate_hz, stated=stated, given=given, lead=lead))
    length = round(WINDOW_S * rate_hz)
    starts = np.linspace(0, values.count - length, MAX_HELD_SAMPLES // length).astype(int).tolist()
    some = np.concatenate([values.read(start, start + length) for start in starts])
    to_mv, gain_known = _calibration(some, rate_hz, stated, given)
    values_mv = values.mapped(lambda block: to_mv(_without_absurd(block)))
    return Trace(rate_hz, values.count, values_mv.read, gain_known, lead)


def unscaled_trace(values_mv: Series, rate_hz: float, *, gain_known: bool, lead: str | None) -> Trace:
    """For numbers that are known to be millivolts already, true or nominal, whatever their height."""
    require_short_enough(values_mv.count / rate_hz)
    usable_mv = values_mv.mapped(_without_absurd)
    if usable_mv.count <= MAX_HELD_SAMPLES:
        return Trace.of(Ecg(usable_mv.head(usable_mv.count), rate_hz, gain_known=gain_known, lead=lead))
    return Trace(rate_hz, usable_mv.count, usable_mv.read, gain_known, lead)


def _without_absurd(values: Floats) -> Floats:
    return np.where(np.abs(values) > MAX_VALUE, np.nan, values)


def _calibration(
    values: Floats, rate_hz: float, stated: Unit | None, given: Unit | None
) -> tuple[Callable[[Floats], Floats], bool]:
    """The conversion to mV, and whether it is the true one."""
    if np.fmax.reduce(values, initial=0) > MAX_VALUE or np.fmin.reduce(values, initial=0) < -MAX_VALUE:
        raise EcgError("This file holds numbers far too large to be an ECG. Export the recording again.")
    height, level = _height_and_level(values, rate_hz)
    if stated is Unit.COUNTS:
        stated, given = None, given or Unit.COUNTS
    elif stated and height * _mv_per(stated) > MAX_HEIGHT_MV:
        # No heart gives this: the label is wrong, or the values are an amplifier's output.
        stated, given = None, given or Unit.COUNTS
    if stated and given and stated is not given:
        raise EcgError(
            f"This file's own unit is {stated}, not the {given} that was given. "
            "Leave the unit out to use the file's."
        )
    unit = stated or given or _evident_unit(values, height, level)
    if unit is not Unit.COUNTS:
        return unit.to_mv, True
    counts_per_mv = _nominal_counts_per_mv(values, height)
    return lambda counts: counts / counts_per_mv, False


def _evident_unit(values: Floats, height: float, level: float) -> Unit:
    """Microvolts are never evident: a converter's counts are of the same size."""
    lowest_mv, highest_mv = USUAL_HEIGHT_MV
    # An amplifier's output rides on half its supply voltage, while a body's ECG stays near zero.
    if abs(level) < height / 2 and not _are_whole(values):
        for unit in (Unit.MILLIVOLT, Unit.VOLT):
            if lowest_mv <= height * _mv_per(unit) <= highest_mv:
                return unit
    return Unit.COUNTS


def _nominal_counts_per_mv(values: Floats, height: float) -> float:
    """A power of ten that gives the beats a believable height. It is 1,000 wherever that will do."""
    _, highest_mv = USUAL_HEIGHT_MV
    if height > 1000 * highest_mv:
        return float(10 ** math.ceil(math.log10(height / highest_mv)))
    if height > MAX_HEIGHT_MV or _are_whole(values):
        return 1000
    return 1 if height > MAX_HEIGHT_MV / 1000 else 0.001


def _height_and_level(values: Floats, rate_hz: float) -> tuple[float, float]:
    """Medians over short windows, so that drift and a sensor's opening swing do not count."""
    length = max(1, min(len(values), round(WINDOW_S * rate_hz)))
    windows = values[: len(values) // length * length].reshape(-1, length)
    windows = windows[:: len(windows) // 1000 + 1]
    heights = np.fmax.reduce(windows, axis=1) - np.fmin.reduce(windows, axis=1)
    moving = heights > 0
    if not moving.any():
        return 0, 0
    return float(np.median(heights[moving])), float(np.nanmedian(windows[moving]))


def _are_whole(values: Floats) -> bool:
    some = values[:: len(values) // 100_000 + 1]
    return not (some % 1 > 0).any()


def _mv_per(unit: Unit) -> float:
    return float(unit.to_mv(np.ones(1))[0])
