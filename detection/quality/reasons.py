"""Which of the things seen in a strip to give as the reason for its verdict."""

from detection.findings import Flag, Reason, Rhythm
from detection.quality.observations import Observations

FAST_BPM = 100
SLOW_BPM = 50


def reason_for(rhythm: Rhythm, seen: Observations) -> Reason | None:
    """`other` and `noisy` always have one. It is true of the strip, but need not be what swayed the vote."""
    if rhythm is Rhythm.NOISY:
        return seen.problem or _why_noisy(seen)
    return _why_other(seen) if rhythm is Rhythm.OTHER else None


def _why_noisy(seen: Observations) -> Reason:
    if seen.has_hum:
        return Reason.MAINS_HUM
    return Reason.MOVEMENT if seen.has_movement else Reason.UNCLEAR_SIGNAL


def _why_other(seen: Observations) -> Reason:
    rate_bpm = seen.heart_rate_bpm
    in_order = (
        (Reason.PAUSE, Flag.PAUSE in seen.alarms),
        (Reason.FAST, rate_bpm is not None and rate_bpm > FAST_BPM),
        (Reason.SLOW, rate_bpm is not None and rate_bpm < SLOW_BPM),
        (Reason.EXTRA_BEATS, seen.has_early_beats),
        (Reason.PAUSE, seen.has_dropped_beat),
        (Reason.WIDE_COMPLEXES, seen.has_wide_complexes),
        (Reason.ODD_BEATS, seen.has_odd_beats),
        (Reason.UNEVEN, seen.is_uneven),
    )
    return next((reason for reason, applies in in_order if applies), Reason.UNUSUAL_PATTERN)
