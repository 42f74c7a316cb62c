"""Finishes the uploads that a crash left, and removes the files of those that were given up."""

import shutil
import time
from contextlib import suppress
from datetime import timedelta

from django.utils import timezone

from afweb.runtime import leases
from afweb.uploads import reader, staging
from afweb.uploads.models import Stage, Upload

EXPIRES_AFTER = timedelta(hours=24)
MISSING_AFTER = timedelta(minutes=15)


def tidy() -> None:
    for upload in Upload.objects.filter(leases.FREE, stage=Stage.READING):
        # Its files may be on another machine only, which is given time to come back.
        if staging.folder_of(upload.id).exists() or timezone.now() - upload.active_at > MISSING_AFTER:
            reader.start(upload)
    Upload.objects.exclude(stage=Stage.READING).filter(active_at__lt=timezone.now() - EXPIRES_AFTER).delete()
    # Listed first: an upload's row is always made before its folder.
    folders = set(staging.root().iterdir()) - {staging.scratch()}
    waiting = Upload.objects.exclude(stage=Stage.DONE).values_list("id", flat=True)
    wanted = {upload_id.hex for upload_id in waiting}
    for folder in folders:
        if folder.name not in wanted:
            shutil.rmtree(folder, ignore_errors=True)
    for leftover in staging.scratch().iterdir():
        with suppress(FileNotFoundError):
            if time.time() - leftover.stat().st_mtime > EXPIRES_AFTER.total_seconds():
                shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
