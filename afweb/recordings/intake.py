"""From uploaded files to a patient's recordings. The Upload page and the API both come through here."""

import errno
import hashlib
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np
from django.db import IntegrityError
from django.utils import timezone

from afweb.accounts import audit
from afweb.accounts.models import User
from afweb.recordings.analysis.dispatch import dispatch
from afweb.recordings.models import Recording, Source
from afweb.recordings.storage import lifecycle
from afweb.runtime.shutdown import raise_if_stopping
from afweb.text.failures import Code
from detection.errors import EcgError, NoRoomError
from detection.formats.reading import Reading
from detection.trace import Trace

# Anonymised files and devices whose clock was never set give 1970, 1985 or the like.
EARLIEST_YEAR = 1986
CLOCK_ALLOWANCE = timedelta(days=1)


class Added(NamedTuple):
    recording: Recording
    is_new: bool
    # The names of all the leads in its file.
    leads: list[str]


def add_all(
    found: Iterable[Reading | EcgError],
    *,
    patient: User,
    uploaded_by: User,
    zone: tzinfo,
    on_progress: Callable[[float | None], None] = lambda share: raise_if_stopping(),
    keeps_refused: bool = True,
    waits_for_room: bool = True,
) -> Iterator[Added | EcgError]:
    """What became of each ECG that was found in the files. One that is refused does not hold up the others.

    `on_progress` gets None before each, and then the share of a long one that is stored. Unless
    `keeps_refused`, a strip that the analysis refuses becomes an error and is deleted again. If
    `waits_for_room`, a full disk raises `OSError`, so that the caller can try the files again later.
    """
    for each in found:
        on_progress(None)
        try:
            if isinstance(each, EcgError):
                raise each
            recording, is_new = add(patient, each, zone, on_progress, uploaded_by=uploaded_by)
            if is_new and not keeps_refused:
                _delete_if_refused(recording)
        except EcgError as error:
            if isinstance(error, NoRoomError) and waits_for_room:
                raise OSError(errno.ENOSPC, "No room to read an upload") from None
            yield error
        else:
            if is_new:
                audit.note_recording(uploaded_by, audit.Action.ADDED, recording)
            yield Added(recording, is_new, list(each.leads))


def add(
    patient: User,
    reading: Reading,
    zone: tzinfo,
    on_progress: Callable[[float], None] = lambda share: None,
    *,
    uploaded_by: User | None = None,
) -> tuple[Recording, bool]:
    """The recording, and whether it is new. A strip is analysed before this returns.

    `zone` is for a file whose time has none. `on_progress` gets the share of a long recording that is stored.
    """
    digest = _digest(reading.trace)
    same = Recording.objects.visible_to(patient).filter(upload_digest=digest)
    if earlier := same.first():
        if uploaded_by in (None, patient):
            # The patient has this ECG too, so a doctor who filed it can no longer withdraw it.
            same.update(uploaded_by=patient)
        return earlier, False
    started_at = _believable(reading.recorded_at, zone)
    recording = Recording(
        patient=patient,
        source=Source.UPLOAD,
        uploaded_by=uploaded_by,
        upload_digest=digest,
        file_format=reading.format_name,
        simulated=reading.simulated,
        device_verdict=reading.device_verdict or "",
        started_at=started_at or timezone.now(),
        start_known=started_at is not None,
    )
    try:
        lifecycle.store_trace(recording, reading.trace, on_progress)
    except IntegrityError:
        return same.get(), False
    dispatch(recording)
    return recording, True


def _delete_if_refused(recording: Recording) -> None:
    """The file is at fault then. After a fault of ours, the ECG is kept."""
    refused = Recording.objects.filter(id=recording.id, coded_failure__code=Code.REFUSED).first()
    if refused:
        lifecycle.delete(refused)
        raise EcgError(str(refused.failure))


def _digest(trace: Trace) -> str:
    """Of the ECG and not the file, so that a fresh export of old recordings adds nothing. It is stored."""
    digest = hashlib.sha256(f"{float(trace.rate_hz)!r} {bool(trace.gain_known)} ".encode())
    for block_mv in trace.blocks_mv():
        raise_if_stopping()
        # NaN and zero each have more than one bit pattern.
        digest.update(np.where(np.isnan(block_mv), np.inf, block_mv + 0.0).astype("<f8").data)
    return digest.hexdigest()


def _believable(moment: datetime | None, zone: tzinfo) -> datetime | None:
    now = timezone.now()
    if moment is None or not EARLIEST_YEAR <= moment.year <= now.year + 1:
        return None
    moment = moment if moment.tzinfo else moment.replace(tzinfo=zone)
    return moment if moment <= now + CLOCK_ALLOWANCE else None
