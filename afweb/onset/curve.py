"""What the card's script is sent: the scores, thinned to a screen's width, and what they come to."""

import math
from typing import Any

import numpy as np

from afweb.onset.scoring import STEP_S, Scores
from afweb.recordings.display.viewer_data import MOST_COLUMNS
from detection.onset.model import ALARM_RISK


def curve(scores: Scores) -> dict[str, Any]:
    """For scores of which at least one is known."""
    group = math.ceil(len(scores.risks) / MOST_COLUMNS)
    columns = [slice(first, first + group) for first in range(0, len(scores.risks), group)]
    return {
        "points": [_point(Scores(scores.times_s[each], scores.risks[each])) for each in columns],
        "point_s": group * STEP_S,
        "is_thinned": group > 1,
        "peak": _point(scores),
        "alarm_risk": ALARM_RISK,
        "scored_s": int(np.sum(~np.isnan(scores.risks))) * STEP_S,
        "alarmed_s": int(np.sum(scores.risks >= ALARM_RISK)) * STEP_S,
    }


def _point(scores: Scores) -> dict[str, float] | None:
    """It stands where the highest of its scores does, so that thinning neither hides a peak nor moves it."""
    if np.isnan(scores.risks).all():
        return None
    peak = np.nanargmax(scores.risks)
    return {
        "at_s": round(float(scores.times_s[peak]), 2),
        "highest": _rounded_down(scores.risks[peak]),
        "mean": _rounded_down(float(np.nanmean(scores.risks))),
    }


def _rounded_down(risk: float) -> float:
    """Or a score just under the alarm level would be shown as on it."""
    return math.floor(risk * 100) / 100
