"""Stretches where the device stopped following the heart, too brief or too noisy to count as dropouts.

Each may hide a beat, and would then pass for a pause or an irregular rhythm.
"""

import numpy as np

from detection.beats.resampling import RATE_HZ, resample_mask, to_samples
from detection.beats.windows import around
from detection.ecg import Bools
from detection.features.shapes import blurred_unfiltered
from detection.findings import Reason
from detection.numerics.ranks import median, percentile
from detection.numerics.runs import in_long_runs, true_runs
from detection.strip import Strip

MIN_HELD_S = 0.2
MIN_RESTING_S = 1.0
# Of the strip's range: room for the noise that a converter adds to a saturated amplifier's output.
RAIL_BAND = 0.03
# Of the usual beat's swing. A heart that pauses rests on its baseline instead.
MIN_RAIL_OFFSET = 0.5
# An interval no longer than this many usual ones has lost no beat.
MAX_INTACT_INTERVALS = 1.3


def find_stall(strip: Strip) -> Reason | None:
    """The cause of a stall within an interval that would otherwise be trusted. The strip must have one."""
    if _spoilt(strip, _resting_at_rail(strip)).any():
        return Reason.SATURATED
    is_long = strip.intervals_s > MAX_INTACT_INTERVALS * percentile(strip.rr_s, 25)
    return Reason.GAPS if is_long.any() and (is_long & _spoilt(strip, _held(strip))).any() else None


def _spoilt(strip: Strip, stalled: Bools) -> Bools:
    """For each interval, whether it is known and yet holds a stall."""
    stalled_so_far = np.searchsorted(np.flatnonzero(stalled), strip.beats, "right")
    return np.asarray((np.diff(stalled_so_far) > 0) & ~np.isnan(strip.intervals_s))


def _held(strip: Strip) -> Bools:
    """One value, as when lost packets are filled with zeros or with the last sample.

    It begins or ends with a jump. The baseline of a coarse or noiseless trace does not.
    """
    steps = np.abs(np.diff(strip.bands.as_recorded, prepend=np.nan, append=np.nan))
    held = np.zeros(len(strip.ecg.samples_mv), dtype=np.bool_)
    starts, ends = true_runs(in_long_runs(steps == 0, MIN_HELD_S * strip.ecg.rate_hz))
    min_jump = 1.5 * median(steps[steps > 0]) if len(starts) else np.inf
    for start, end in zip(starts, ends, strict=True):
        held[start:end] = np.fmax(steps[start - 1], steps[end]) > min_jump
    return resample_mask(held, strip.ecg.rate_hz)


def _resting_at_rail(strip: Strip) -> Bools:
    samples = blurred_unfiltered(strip)
    low, high = samples.min(), samples.max()
    band = RAIL_BAND * (high - low)
    is_near_rail = in_long_runs((samples < low + band) | (samples > high - band), MIN_RESTING_S * RATE_HZ)
    if not is_near_rail.any():
        return is_near_rail
    rows = around(samples, strip.beats, to_samples(0.15), to_samples(0.15))
    baseline, swing = median(rows), median(np.ptp(rows, axis=1))
    is_off_baseline = np.abs(samples - baseline) > MIN_RAIL_OFFSET * swing
    return in_long_runs(is_near_rail & is_off_baseline, MIN_RESTING_S * RATE_HZ)
