"""What a strip shows before any classifier is asked: its faults, its rate, its pauses and early beats."""

from dataclasses import dataclass

from detection.features.ectopy import early_beat_count
from detection.findings import Flag, Reason
from detection.quality import signs
from detection.quality.signal_check import MIN_INTERVALS, beats_are_clear, find_problem
from detection.quality.silences import PAUSE_S, silences
from detection.strip import Strip

VERY_SLOW_BPM = 40
VERY_FAST_BPM = 150


@dataclass(frozen=True)
class Observations:
    """Where there is a `problem` the beats mean nothing, and the other fields keep their defaults."""

    problem: Reason | None = None
    heart_rate_bpm: float | None = None
    beats_are_clear: bool = False
    has_early_beats: bool = False
    has_dropped_beat: bool = False
    alarms: tuple[Flag, ...] = ()
    has_odd_beats: bool = False
    has_wide_complexes: bool = False
    is_uneven: bool = False
    has_hum: bool = False
    has_movement: bool = False


def observe(strip: Strip) -> Observations:
    problem = find_problem(strip)
    return Observations(problem) if problem else observe_beats(strip)


def observe_beats(strip: Strip) -> Observations:
    """What the beats show if they are taken to be real, whatever the signal check says."""
    rate_bpm = strip.heart_rate_bpm
    if rate_bpm is None or len(strip.rr_s) < MIN_INTERVALS:
        return Observations(Reason.NO_HEARTBEAT)
    waits_s = [silence.duration_s for silence in silences(strip) if silence.is_between_beats]
    raised = {
        Flag.PAUSE: any(wait_s > PAUSE_S for wait_s in waits_s),
        Flag.VERY_SLOW: rate_bpm < VERY_SLOW_BPM,
        Flag.VERY_FAST: rate_bpm > VERY_FAST_BPM,
    }
    return Observations(
        heart_rate_bpm=rate_bpm,
        beats_are_clear=beats_are_clear(strip),
        has_early_beats=early_beat_count(strip) > 0,
        has_dropped_beat=bool(waits_s),
        alarms=tuple(flag for flag, is_raised in raised.items() if is_raised),
        has_odd_beats=signs.has_odd_beats(strip),
        has_wide_complexes=signs.has_wide_complexes(strip),
        is_uneven=signs.is_uneven(strip),
        has_hum=signs.has_hum(strip),
        has_movement=signs.has_movement(strip),
    )
