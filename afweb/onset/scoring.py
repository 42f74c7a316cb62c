"""The onset score all through a long recording, worked out from its stored beats. Nothing is kept."""

from dataclasses import dataclass

import numpy as np

from afweb.recordings.episodes import burden
from afweb.recordings.models import Analysis, Recording
from afweb.recordings.storage import timelines
from detection.ecg import Floats
from detection.findings import Rhythm
from detection.numerics import spans
from detection.onset.course import HISTORY_S, RECENT_S, Course
from detection.onset.model import shipped_model

STEP_S = 10
# Bounds the memory, and how long any one step keeps the interpreter from the streams.
BLOCK_S = 6 * 3600
# A beat is judged against its neighbours on both sides, so a block reads this much more at each end.
MARGIN_S = 300

MINUTES = RECENT_S // 60
TOO_SHORT = f"a score needs {MINUTES} minutes of analysed ECG, and this recording has less."
TOO_NOISY = "this recording is too noisy to read."
NO_BEATS_KEPT = "this recording was analysed before afweb kept the time and shape of each beat."
NO_CLEAR_STRETCH = f"this recording never has {MINUTES} minutes that are free of AF and mostly readable."


class UnscoredError(Exception):
    """Its message tells the doctor why no moment has a score."""


@dataclass(frozen=True, eq=False)
class Scores:
    # From the start of the recording, lead-in included. The last is its end.
    times_s: Floats
    # NaN where there is none.
    risks: Floats


def scores_of(recording: Recording, analysis: Analysis) -> Scores:
    start_s, end_s = recording.lead_in_s, recording.duration_s
    if analysis.rhythm == Rhythm.NOISY:
        raise UnscoredError(TOO_NOISY)
    if (outline := timelines.outline(analysis)) is None:
        raise UnscoredError(NO_BEATS_KEPT)
    found = burden.episodes_of(recording)
    episodes = np.reshape([[each.start_s, each.end_s] for each in found], (-1, 2))
    is_standing = np.array([each.is_confirmed is not False for each in found], np.bool_)
    is_brief = spans.covered_s(spans.merged(episodes), *outline.af_runs.T) < 0.01
    stretches = episodes[is_standing], outline.unreadable, outline.af_runs[is_brief]
    times_s = np.append(np.arange(start_s, end_s, STEP_S)[1:], end_s)
    blocks = np.split(times_s, range(BLOCK_S // STEP_S, len(times_s), BLOCK_S // STEP_S))
    risks = np.concatenate([_risks(analysis, stretches, each, start_s) for each in blocks])
    if np.isnan(risks).all():
        raise UnscoredError(TOO_SHORT if end_s - start_s < RECENT_S else NO_CLEAR_STRETCH)
    return Scores(times_s, risks)


def _risks(analysis: Analysis, stretches: tuple[Floats, ...], times_s: Floats, lead_in_s: float) -> Floats:
    from_s, to_s = times_s[0] - HISTORY_S - MARGIN_S, times_s[-1] + MARGIN_S
    beats = timelines.beats(analysis, from_s, to_s)
    if beats.is_odd is None:
        raise UnscoredError(NO_BEATS_KEPT)
    near = (each[(each[:, 1] > from_s) & (each[:, 0] < to_s)] for each in stretches)
    # The model's clock starts where the analysed signal does.
    episodes, unreadable, af_runs = (each - lead_in_s for each in near)
    course = Course.of(beats.times_s - lead_in_s, episodes, unreadable, af_runs, beats.is_odd)
    return shipped_model().risks(course, times_s - lead_in_s)
