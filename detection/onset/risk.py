"""ECG in, and out a score for how near an episode of AF is."""

import numpy as np

from detection.analysis import analyze_trace
from detection.ecg import Ecg
from detection.errors import EcgError
from detection.findings import Rhythm
from detection.onset.course import HISTORY_S, RECENT_S, Course
from detection.onset.model import shipped_model
from detection.trace import Trace

MINUTES = RECENT_S // 60
IN_AF = (
    f"This recording is already in AF, or was within its last {MINUTES} minutes, "
    "so there is no onset to predict."
)
UNREADABLE = (
    f"This recording is too noisy for an onset risk: over half of its last minute, or of its last {MINUTES}, "
    "is unreadable. Check the electrodes, or cut the noisy end off."
)


def onset_risk(ecg: Ecg) -> float:
    """Score how much the end of a recording is like the minutes before an episode of AF.

    For research only. The score is not a probability: most high scores are followed by no episode.

    Parameters
    ----------
    ecg : Ecg
        One lead, 5 minutes or longer. Only its last 30 minutes are read.

    Returns
    -------
    float
        From 0 to 1. From 0.5 up, the end is more like the time before an episode than the time far from one.

    Raises
    ------
    EcgError
        If the recording is shorter than 5 minutes, ends in AF or just after it, or is mostly unreadable
        at its end.

    Examples
    --------
    >>> import detection
    >>> risk = detection.onset_risk(detection.read("holter.edf"))
    >>> 0 <= risk <= 1
    True
    """
    return risk_at_end(Trace.of(ecg))


def risk_at_end(trace: Trace) -> float:
    if trace.duration_s < RECENT_S - 1:
        raise EcgError(
            f"This recording is too short for an onset risk: it holds {int(trace.duration_s)} s of ECG. "
            f"Record at least {MINUTES} minutes, ideally {HISTORY_S // 60}."
        )
    history = trace.ecg(trace.sample_count - round(HISTORY_S * trace.rate_hz))
    course, end_s = course_of(history), np.array([history.duration_s])
    if course.had_af(end_s)[0]:
        raise EcgError(IN_AF)
    if not course.can_be_scored(end_s)[0]:
        raise EcgError(UNREADABLE)
    return float(shipped_model().risks(course, end_s)[0])


def course_of(ecg: Ecg) -> Course:
    """Of a recording that is longer than a strip. One that is all noise has no beats."""
    analysis = None if np.isnan(ecg.samples_mv).all() else analyze_trace(Trace.of(ecg))
    if analysis is None or analysis.timeline is None or analysis.rhythm is Rhythm.NOISY:
        return Course.of(np.empty(0))
    episodes = np.reshape([[each.start_s, each.end_s] for each in analysis.episodes], (-1, 2))
    timeline = analysis.timeline
    return Course.of(timeline.beats_s, episodes, timeline.unreadable, timeline.af_runs, timeline.is_odd)
