"""From an ECG that was read out of a file to a patient's recording."""

import hashlib
from collections.abc import Callable
from datetime import datetime, timedelta, tzinfo

import numpy as np
from django.db import IntegrityError
from django.utils import timezone

from afweb.accounts.models import User
from afweb.recordings.analysis import runner
from afweb.recordings.models import Recording, Source
from afweb.recordings.storage import lifecycle
from afweb.runtime import jobs
from afweb.runtime.threads import raise_if_stopping
from detection.formats.reading import Reading
from detection.trace import Trace

# Anonymised files and devices whose clock was never set give 1970, 1985 or the like.
EARLIEST_YEAR = 1986
CLOCK_ALLOWANCE = timedelta(days=1)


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
    if recording.is_long:
        jobs.analyse_later(recording.id)
    else:
        runner.analyse(recording.id)
    return recording, True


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
