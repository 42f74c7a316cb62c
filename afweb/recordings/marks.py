"""Symptoms that the patient marked while recording: when each was, and whether there is ECG of it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from django.utils import timezone

from afweb.accounts.audit import Action, note_recording
from afweb.recordings.models import Recording
from afweb.recordings.storage import breaks, samples

MAX_MARKS = 500
# Samples come in messages, so the present moment is always a little past the last one.
NEAR_S = 1.0
# The sensor's clock and the page's may both be off.
AHEAD_S = 3600


class MarkError(Exception):
    """Its message is for the patient."""


@dataclass(frozen=True)
class PlacedMark:
    # From the start of the recording, by the clock. It may lie past the end.
    at_s: float
    moment: datetime
    # Where it falls on the ECG. None if the sensor was cut off then, and no backlog has covered it since.
    ecg_s: float | None

    @property
    def has_ecg(self) -> bool:
        return self.ecg_s is not None


def placed(recording: Recording) -> list[PlacedMark]:
    """Every mark, in order of time. Whatever shows marks asks this, and draws them only at `ecg_s`."""
    known = breaks.of(recording)
    return [
        PlacedMark(
            at_s,
            recording.started_at + timedelta(seconds=at_s),
            _if_recorded(recording, breaks.place_s(known, at_s)),
        )
        for at_s in recording.marks.values_list("at_s", flat=True)
    ]


def add(recording: Recording, at_s: object) -> None:
    """Also after the recording has ended, since the page may have been offline."""
    present_s = max(breaks.clock_s(recording), (timezone.now() - recording.started_at).total_seconds())
    if isinstance(at_s, bool) or not isinstance(at_s, int | float) or not 0 <= at_s <= present_s + AHEAD_S:
        raise MarkError("That moment is not in this recording.")
    if recording.marks.exclude(at_s=round(at_s, 1)).count() >= MAX_MARKS:
        raise MarkError(f"A recording can hold {MAX_MARKS} marks.")
    _, is_new = recording.marks.get_or_create(at_s=round(at_s, 1))
    if is_new:
        note_recording(recording.patient, Action.CHANGED, recording, "the marks on a recording")


def _if_recorded(recording: Recording, place_s: float | None) -> float | None:
    if place_s is None:
        return None
    start, stop = (round((place_s + step_s) * recording.rate_hz) for step_s in (-NEAR_S, NEAR_S))
    if np.isnan(samples.read(recording, start, stop)).all():
        return None
    return min(round(place_s, 2), (recording.sample_count - 1) / recording.rate_hz)
