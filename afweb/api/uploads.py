"""From the files of one request to recordings."""

import errno
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from threading import Semaphore
from uuid import UUID

from afweb.accounts import audit
from afweb.accounts.models import User
from afweb.recordings import intake
from afweb.recordings.analysis import runner
from afweb.recordings.models import Recording, State
from afweb.recordings.storage import lifecycle
from afweb.runtime.limits import MAX_REQUEST_BYTES
from afweb.runtime.threads import raise_if_stopping
from detection.errors import EcgError, MissingRateError, NoRoomError
from detection.formats import recordings_in
from detection.formats.reading import Reading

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
        for found in recordings_in(files, rate_hz=rate_hz, unit=unit or None, lead=lead or None):
            try:
                if isinstance(found, EcgError):
                    raise found
                outcome.is_new.setdefault(*_add(found, patient, caller, zone))
            except NoRoomError:
                raise OSError(errno.ENOSPC, "No room to read an upload") from None  # a 503, and not a 4xx
            except MissingRateError as error:
                outcome.errors.append(f"{error} Send it as the field named rate.")
            except EcgError as error:
                outcome.errors.append(str(error))
    return outcome


def _add(reading: Reading, patient: User, caller: User, zone: tzinfo) -> tuple[UUID, bool]:
    recording, is_new = intake.add(
        patient, reading, zone, lambda share: raise_if_stopping(), uploaded_by=caller
    )
    if not is_new and not recording.is_long:
        runner.analyse(recording.id)  # waits, if the same strip came a moment ago
    failed = Recording.objects.filter(id=recording.id, state=State.FAILED)
    # The file is at fault, and scripts are promised a 4xx for that. After a fault of ours the ECG is kept.
    if is_new and (bad := failed.exclude(failure=runner.INTERNAL_FAILURE).first()):
        lifecycle.delete(bad)
        raise EcgError(bad.failure)
    action = audit.Action.ADDED if is_new else audit.Action.VIEWED
    audit.note(caller, action, patient_id=patient.pk, recording_id=recording.id, what="a recording")
    return recording.id, is_new
