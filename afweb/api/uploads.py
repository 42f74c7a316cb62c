"""From the files of one request to recordings."""

from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from threading import Semaphore
from uuid import UUID

from afweb.accounts import audit
from afweb.accounts.models import User
from afweb.recordings import intake
from afweb.recordings.analysis.dispatch import dispatch
from afweb.runtime.limits import MAX_REQUEST_BYTES
from detection.errors import EcgError, MissingRateError
from detection.formats import recordings_in

# Each request has a thread of its own. These bound the memory of a burst, and a Holter delays no strip.
_small_files, _large_files = Semaphore(2), Semaphore(1)


@dataclass
class Outcome:
    is_new: dict[UUID, bool] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)


def add_all(
    files: list[tuple[str, Path]],
    *,
    patient: User,
    caller: User,
    zone: tzinfo,
    rate_hz: float | None,
    unit: str,
    lead: str,
) -> Outcome:
    outcome = Outcome()
    is_large = sum(path.stat().st_size for _, path in files) > MAX_REQUEST_BYTES
    with _large_files if is_large else _small_files:
        found = recordings_in(files, rate_hz=rate_hz, unit=unit or None, lead=lead or None)
        # Scripts are promised a 4xx for a file that cannot be analysed.
        for each in intake.add_all(
            found, patient=patient, uploaded_by=caller, zone=zone, keeps_refused=False
        ):
            if isinstance(each, EcgError):
                hint = " Send it as the field named rate." * isinstance(each, MissingRateError)
                outcome.errors.append(f"{each}{hint}")
                continue
            outcome.is_new.setdefault(each.recording.id, each.is_new)
            if not each.is_new:
                if not each.recording.is_settled:
                    dispatch(each.recording)  # waits, if the same strip came a moment ago
                audit.note_recording(caller, audit.Action.VIEWED, each.recording)
    return outcome
