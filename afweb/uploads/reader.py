"""From a staged upload to recordings. Safe to interrupt, and to run again with the answer to a question."""

import logging
import time
import traceback
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from threading import Lock
from uuid import UUID
from zoneinfo import ZoneInfo

from django.db import InterfaceError, InternalError, OperationalError
from django.utils import timezone

from afweb.recordings import intake
from afweb.runtime import leases, shutdown, threads
from afweb.runtime.limits import NO_ROOM_ERRORS
from afweb.uploads import preview, staging, symptoms
from afweb.uploads.models import Outcome, Stage, Upload, UploadQuerySet
from detection.errors import ContradictedRateError, EcgError, MissingRateError
from detection.formats import recordings_in

logger = logging.getLogger(__name__)

LARGE_BYTES = 16 * 2**20
# Deaths of the process in a row, with no new recording stored between them.
MAX_ATTEMPTS = 5
# Not for ever: a file that can never fit fills the disk anew at each try.
WAITS_FOR_ROOM_S = 3600
INTERNAL_FAILURE = "afweb ran into a fault of its own while reading this file. Try again, or tell its admin."
NO_LONGER_SHARED = "You can no longer add recordings for this patient."
EXPIRED = "This file was no longer on the server when its turn came. Upload it again."

_jobs: dict[UUID, Future[None]] = {}
_jobs_lock = Lock()


def start(upload: Upload) -> Future[None]:
    """Read it in the background, unless that is under way."""
    pool = threads.large_files if sum(upload.sizes_bytes) > LARGE_BYTES else threads.small_files
    with _jobs_lock:
        for upload_id in [upload_id for upload_id, job in _jobs.items() if job.done()]:
            del _jobs[upload_id]
        if upload.id not in _jobs:
            _jobs[upload.id] = threads.in_background(read, upload.id, pool=pool)
        return _jobs[upload.id]


def read(upload_id: UUID) -> None:
    """After a fault of the database or a full disk, the upload stays as it is, for the sweep."""
    with leases.claimed(Upload.objects.filter(id=upload_id, stage=Stage.READING)) as held:
        if held is not None and (upload := held.first()):
            _read(upload, held)


def _read(upload: Upload, current: UploadQuerySet) -> None:
    needs_rate = False
    try:
        if upload.attempts > MAX_ATTEMPTS:  # it takes the whole process down
            raise EcgError(INTERNAL_FAILURE)
        needs_rate = _read_all(upload, current)
    except shutdown.StoppingError:
        return
    except (InterfaceError, InternalError, OperationalError):
        raise
    except FileNotFoundError:
        _note_error(upload, EXPIRED)
    except EcgError as error:
        _note_error(upload, str(error))
    except Exception as error:
        if isinstance(error, OSError) and error.errno in NO_ROOM_ERRORS:
            logger.warning("Upload %s is waiting for room on the disk", upload.id)
            return
        # Where, but not what: a library's message can quote the file, and so a name.
        where = "".join(traceback.format_tb(error.__traceback__))
        logger.error("Reading upload %s failed with %s\n%s", upload.id, type(error).__name__, where)
        _note_error(upload, INTERNAL_FAILURE)
    stage = Stage.ASKING if needs_rate else Stage.DONE
    if current.update(stage=stage, active_at=timezone.now(), **leases.FINISHED) and not needs_rate:
        staging.remove(upload.id)


def _read_all(upload: Upload, current: UploadQuerySet) -> bool:
    """Whether the patient must be asked for a rate."""
    files = staging.files(upload.id)
    read_at = partial(recordings_in, files, unit=upload.unit or None, lead=upload.lead or None)
    earlier_errors = set(upload.outcomes.values_list("error", flat=True))
    is_rerun = bool(earlier_errors)
    needs_rate = False
    outcomes = intake.add_all(
        read_at(rate_hz=upload.rate_hz),
        patient=upload.patient,
        uploaded_by=upload.sender,
        zone=ZoneInfo(upload.time_zone),
        on_progress=partial(_note_progress, upload, current),
        waits_for_room=_waited_s(files) < WAITS_FOR_ROOM_S,
    )
    for each in outcomes:
        if isinstance(each, intake.Added):
            _note_added(upload, current, each)
        elif isinstance(each, MissingRateError):
            needs_rate = True
        # In a zip, the answer is for the files without a rate. The others are in already.
        elif not (is_rerun and (str(each) in earlier_errors or isinstance(each, ContradictedRateError))):
            _note_error(upload, str(each))
    if needs_rate:
        preview.prepare(upload.id, read_at)
    return needs_rate


def _waited_s(files: list[tuple[str, Path]]) -> float:
    return time.time() - max(path.stat().st_mtime for _, path in files)


def _note_added(upload: Upload, current: UploadQuerySet, added: intake.Added) -> None:
    defaults = {"is_new": added.is_new, "leads": added.leads}
    Outcome.objects.get_or_create(upload=upload, recording=added.recording, defaults=defaults)
    symptoms.pass_on(upload, added.recording.id)
    if added.is_new:
        current.filter(attempts__gt=1).update(attempts=1)


def _note_progress(upload: Upload, current: UploadQuerySet, stored_share: float | None) -> None:
    shutdown.raise_if_stopping()
    if not current.update(stored_share=stored_share, active_at=timezone.now()):
        raise shutdown.StoppingError  # the patient cancelled it
    if stored_share is None and not Upload.objects.made_by(upload.sender).filter(id=upload.id).exists():
        raise EcgError(NO_LONGER_SHARED)


def _note_error(upload: Upload, cause: str) -> None:
    if Upload.objects.filter(id=upload.id).exists():
        Outcome.objects.create(upload=upload, error=cause)
