"""What a file without a rate would look like at the rate that the patient types."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from uuid import UUID

import numpy as np

import detection
from afweb.recordings.display import traces
from afweb.uploads import staging
from detection.ecg import MAX_RATE_HZ, MIN_RATE_HZ, Ecg, require_long_enough
from detection.errors import ContradictedRateError, EcgError
from detection.formats.reading import Reading

JUDGED_S = 30
SHOWN_S = 10
# At the lower, no usable file is too short; at the higher, none too long. No other file in a zip has either.
STAND_IN_RATES_HZ = (MIN_RATE_HZ + 1e-6, MAX_RATE_HZ - 1e-6)


def prepare(upload_id: UUID, read_at: Callable[..., Iterator[Reading | EcgError]]) -> None:
    """Set the opening samples aside, so that each answer is shown at once however large the file is."""
    errors = []
    for rate_hz in STAND_IN_RATES_HZ:
        for found in read_at(rate_hz=rate_hz):
            if isinstance(found, EcgError):
                errors += [] if isinstance(found, ContradictedRateError) else [found]
            elif (trace := found.trace).rate_hz == rate_hz:
                opening_mv = trace.ecg(0, JUDGED_S * MAX_RATE_HZ).samples_mv
                np.savez(
                    _path(upload_id), mv=opening_mv, count=trace.sample_count, gain_known=trace.gain_known
                )
                return
    raise errors[0] if errors else FileNotFoundError


def at_rate(upload_id: UUID, rate_hz: float) -> dict[str, Any]:
    """The length and heart rate that this rate implies, and a strip. Never a verdict: that must not steer."""
    with np.load(_path(upload_id)) as saved:
        ecg = Ecg(saved["mv"][: round(JUDGED_S * rate_hz)], rate_hz, gain_known=bool(saved["gain_known"]))
        duration_s = int(saved["count"]) / rate_hz
    require_long_enough(duration_s)
    try:
        analysis = detection.analyze(ecg)
        heart_rate_bpm, beats_s = analysis.heart_rate_bpm, analysis.strip_beats_s
    except EcgError:  # it opens with a gap
        heart_rate_bpm, beats_s = None, []
    # Recordings often start unsettled.
    start_s = int(min(max(ecg.duration_s - SHOWN_S, 0), SHOWN_S))
    shown_mv = ecg.samples_mv[round(start_s * rate_hz) : round((start_s + SHOWN_S) * rate_hz)]
    shown = Ecg(shown_mv, rate_hz, gain_known=ecg.gain_known)
    return {
        "duration_s": duration_s,
        "heart_rate_bpm": heart_rate_bpm,
        "strip": traces.drawing(shown, start_s, beats_s if heart_rate_bpm else []),
    }


def _path(upload_id: UUID) -> Path:
    return staging.folder_of(upload_id) / "opening.npz"
