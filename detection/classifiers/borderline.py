"""Strips that fail the signal check only narrowly. Broad complexes look much like a moving electrode."""

from collections.abc import Mapping

from detection.classifiers.verdict import Probabilities
from detection.findings import Reason, Rhythm
from detection.quality.observations import Observations

FLOORS = {"beat_contrast": 4.0, "qrs_median_likeness": 0.85, "plausible_rate_share": 0.8}
MAX_NOISE = 0.2
# Peaks that stand out further and still fail the check are bare pulses.
MAX_CONTRAST = 15


def is_borderline(seen: Observations, features: Mapping[str, float | None]) -> bool:
    """If so, `full` may overrule the check, since its models were taught such impostors."""
    is_above_floors = all((features[name] or 0) > floor for name, floor in FLOORS.items())
    return seen.problem is Reason.NO_HEARTBEAT and is_above_floors


def overrules_the_check(combined: Probabilities, features: Mapping[str, float | None]) -> bool:
    """Only ever in favour of `other`: a doubtful signal is called neither normal nor AF."""
    is_sure = combined[Rhythm.OTHER] > 0.5 and combined[Rhythm.NOISY] < MAX_NOISE
    return is_sure and (features["beat_contrast"] or 0) < MAX_CONTRAST
