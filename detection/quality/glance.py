"""A quick look at the latest few seconds, to guide someone who is recording. It names no rhythm."""

from dataclasses import dataclass

from detection.ecg import Ecg
from detection.findings import Reason
from detection.quality.signal_check import find_problem
from detection.strip import prepare_strip

LATEST_S = 6
MIN_DURATION_S = 1


@dataclass(frozen=True)
class Glance:
    problem: Reason | None
    heart_rate_bpm: float | None


def glance(ecg: Ecg) -> Glance:
    """Run the signal check on the last 6 s. There is a heart rate exactly when there is no problem."""
    if ecg.duration_s < MIN_DURATION_S:
        return Glance(Reason.NO_HEARTBEAT, None)
    strip = prepare_strip(Ecg(ecg.samples_mv[-round(LATEST_S * ecg.rate_hz) :], ecg.rate_hz))
    problem = find_problem(strip, min_intervals=1)
    return Glance(problem, None if problem else strip.heart_rate_bpm)
