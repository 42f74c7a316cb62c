"""Beginning, resuming and dropping an upload."""

import json
from dataclasses import astuple, dataclass
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from afweb.accounts.models import User
from afweb.uploads import staging
from afweb.uploads.models import Stage, Upload

PIECE_BYTES = 4 * 2**20
MAX_FILES_TOGETHER = 200
MAX_WAITING_UPLOADS = 200
# Left for the database, which may share the disk.
SPARE_DISK_BYTES = 256 * 2**20


class RefusedError(Exception):
    """Its message is for the patient."""

    def __init__(self, cause: str, status: int) -> None:
        super().__init__(cause)
        self.status = status


@dataclass(frozen=True)
class Offer:
    name: str
    size_bytes: int
    modified_ms: int


def begin(patient: User, offers: list[Offer], checksum: str, doctor: User | None = None) -> Upload:
    """Offering the same files again finds the same upload, so it resumes after a reload or a restart.

    The browser's `checksum` tells apart two recordings with one name, size and date.
    """
    sizes_bytes = [offer.size_bytes for offer in offers]
    _require_within_limits(sizes_bytes)
    fingerprint = json.dumps([patient.pk, doctor and doctor.pk, checksum, *map(astuple, offers)])
    upload_id = UUID(bytes=salted_hmac("upload", fingerprint, algorithm="sha256").digest()[:16])
    with transaction.atomic():
        Upload.objects.filter(id=upload_id, stage__in=[Stage.ASKING, Stage.DONE]).delete()
        upload, _ = Upload.objects.update_or_create(
            id=upload_id,
            patient=patient,
            doctor=doctor,
            defaults={"sizes_bytes": sizes_bytes, "active_at": timezone.now()},
        )
    if upload.stage == Stage.RECEIVING:
        _make_room_for(upload)
        staging.prepare(upload.id, [offer.name for offer in offers])
        require_disk_space(sum(sizes_bytes) - sum(staging.received_bytes(upload.id)))
    return upload


def require_disk_space(size_bytes: int) -> None:
    room_bytes = staging.free_bytes() - SPARE_DISK_BYTES
    if room_bytes < 0:
        raise RefusedError("The server has no room on its disk. Tell its admin, and try again later.", 503)
    if size_bytes > room_bytes:
        raise RefusedError("The server has no room for this file now. Tell its admin, or try later.", 507)


def drop(upload: Upload) -> None:
    staging.remove(upload.id)
    upload.delete()


def _require_within_limits(sizes_bytes: list[int]) -> None:
    if len(sizes_bytes) > MAX_FILES_TOGETHER:
        raise RefusedError(f"One record may have up to {MAX_FILES_TOGETHER} files. Zip them instead.", 413)
    if sum(sizes_bytes) > settings.MAX_UPLOAD_BYTES:
        limit_gb = settings.MAX_UPLOAD_BYTES / 2**30
        raise RefusedError(f"This file is too large: the limit is {limit_gb:g} GB. Export less of it.", 413)


def _make_room_for(upload: Upload) -> None:
    """One sender's waiting files never take more than two of the largest. The oldest give way."""
    waiting = Upload.objects.made_by(upload.sender).exclude(stage=Stage.DONE).exclude(id=upload.id)
    reading_first = sorted(waiting.order_by("-active_at"), key=lambda other: other.stage != Stage.READING)
    total_bytes = sum(upload.sizes_bytes)
    for count, other in enumerate(reading_first, start=2):
        total_bytes += sum(other.sizes_bytes)
        if total_bytes <= 2 * settings.MAX_UPLOAD_BYTES and count <= MAX_WAITING_UPLOADS:
            continue
        if other.stage == Stage.READING:
            drop(upload)
            raise RefusedError("Your earlier files are still being read. Try again once they are done.", 429)
        drop(other)
