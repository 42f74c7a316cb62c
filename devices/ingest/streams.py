"""Who may write what to which recording. Each function is one transaction."""

from dataclasses import dataclass
from uuid import UUID

from django.db import connection as db_connection
from django.db import models, transaction
from django.utils import timezone

from afweb.accounts import audit
from afweb.accounts.models import Action, Role, User
from afweb.recordings.models import Recording, Source, State
from afweb.recordings.storage import breaks, lifecycle
from afweb.text.failures import Code, Failure
from detection.ecg import Unit
from devices.models import Device, Kind, Stream
from devices.protocol import ProtocolError, Start, Whole

MAX_OPEN_STREAMS = 16
TAKEN = "This recording id cannot be used: it is taken, or was deleted. Choose a new UUID."
RECORD_AFRESH = "Do not send its samples again. Record afresh, with a new UUID."


class CutOffError(ProtocolError):
    """This connection may write no more."""

    def __init__(self, code: Code) -> None:
        self.failure = Failure(code)
        super().__init__(str(self.failure))


class ReplacedError(CutOffError):
    """The recording goes on, over another connection."""


class NotItsOwnError(ProtocolError):
    """The recording was begun by another sender, or under an earlier assignment of this one."""


class FullError(Exception):
    """Nothing is wrong with the stream, but the server has no room for another."""


@dataclass(frozen=True)
class Sender:
    """The far end of a connection, and the patient whom it records."""

    patient_id: int
    source: Source
    device: Device | None = None
    address: str = ""
    target_duration_s: float | None = None
    # What to call a sensor that is not a registered device.
    label: str = ""

    @property
    def token_hash(self) -> str:
        return self.device.token_hash if self.device else ""

    @property
    def tenure(self) -> int:
        return self.device.tenure if self.device else 0

    def streams(self) -> models.QuerySet[Stream]:
        return Stream.objects.filter(
            recording__patient_id=self.patient_id,
            recording__source=self.source,
            device=self.device,
            address=self.address,
            tenure=self.tenure,
        )

    def open_recording_ids(self) -> list[UUID]:
        """The most recently active comes first."""
        still_open = self.streams().filter(recording__state=State.RECEIVING)
        return list(still_open.order_by("-recording__active_at").values_list("id", flat=True))

    def require_still_allowed(self) -> None:
        if not User.objects.active(Role.PATIENT).filter(id=self.patient_id).exists():
            raise CutOffError(Code.ACCOUNT_INACTIVE)
        if self.device:
            unchanged = {"address": self.address, "token_hash": self.token_hash, "tenure": self.tenure}
            if not Device.objects.usable_by(self.patient_id).filter(id=self.device.id, **unchanged).exists():
                raise CutOffError(Code.DEVICE_CHANGED)

    def new_recording(self, *, simulated: bool) -> Recording:
        return Recording(
            patient_id=self.patient_id,
            source=self.source,
            device_name=self.device.name if self.device else self.label,
            simulated=simulated or (self.device is not None and self.device.kind == Kind.SIMULATED),
        )


def open_or_resume(sender: Sender, start: Start, connection: UUID, has_room: bool = True) -> Recording:
    try:
        return _open_or_resume(sender, start, connection, has_room)
    except NotItsOwnError:
        # Out here, as the transaction has been undone.
        if sender.device and (asked_for := Recording.objects.filter(id=start.recording_id).first()):
            _note(sender, Action.REFUSED, asked_for, "access to a recording")
        raise


def may_have_result(sender: Sender, recording: Recording, is_asked_again: bool) -> bool:
    """Only the token that began it may. An admin can make a device a new one at any time."""
    if not sender.streams().filter(id=recording.id, token_hash=sender.token_hash).exists():
        _note(sender, Action.REFUSED, recording, "the result of a recording")
        return False
    if is_asked_again and sender.device:
        _note(sender, Action.VIEWED, recording, "the result of a recording")
    return True


@transaction.atomic
def stop(sender: Sender, recording_id: UUID, connection: UUID) -> Recording | None:
    """A replaced connection's late `stop` must not end what its successor is still sending."""
    locked(sender, recording_id, connection)
    return lifecycle.close(recording_id)


def locked(sender: Sender, recording_id: UUID, connection: UUID) -> None:
    """Inside a transaction. Raises `CutOffError` unless this connection may write to it."""
    _lock(recording_id)
    _held(sender, recording_id, connection)


def store_whole(sender: Sender, whole: Whole) -> Recording:
    sender.require_still_allowed()
    recording = sender.new_recording(simulated=whole.simulated)
    lifecycle.store_whole(recording, whole.ecg)
    _note(sender, Action.ADDED, recording, "a recording")
    return recording


def require_still_held(sender: Sender, recording_id: UUID | None, connection: UUID) -> None:
    if recording_id:
        _held(sender, recording_id, connection)
    else:
        sender.require_still_allowed()


@transaction.atomic
def _open_or_resume(sender: Sender, start: Start, connection: UUID, has_room: bool) -> Recording:
    if db_connection.features.has_select_for_update:
        # A new recording has no row to lock yet, so two starts take turns at the patient's.
        list(User.objects.filter(id=sender.patient_id).select_for_update(no_key=True).values_list("id"))
    sender.require_still_allowed()
    stream = None
    if is_known := Stream.objects.filter(id=start.recording_id).exists():
        _lock(start.recording_id)
        stream = sender.streams().filter(id=start.recording_id).select_related("recording").first()
    if stream is None or stream.recording is None:
        if not has_room:
            raise FullError("afweb is taking as many streams as it can. Try again in a minute.")
        return _open(sender, start, connection, is_known)
    if stream.recording.state == State.RECEIVING:
        if (start.rate_hz, start.unit) != (stream.recording.rate_hz, stream.unit):
            raise ProtocolError("A recording must resume with the rate and unit that it began with.")
        Stream.objects.filter(id=stream.id).update(connection=connection)
        lifecycle.note_interruption(stream.id, None)
        if stream.token_hash != sender.token_hash:
            _note(sender, Action.CHANGED, stream.recording, "a recording that began under an earlier token")
        if sender.source != Source.PULL:  # a dialled sensor that only ever says `start` is still given up
            _end_silence(stream.recording)
    return stream.recording


def _open(sender: Sender, start: Start, connection: UUID, is_known: bool) -> Recording:
    if sender.device:
        _refuse_an_earlier_patients(sender, sender.device, start, is_known)
    if taken := Recording.objects.filter(id=start.recording_id).first():
        # Another patient's is answered just as a deleted one is.
        is_patients = taken.patient_id == sender.patient_id
        raise NotItsOwnError(TAKEN, id=start.spelling) if is_patients else NotItsOwnError(TAKEN)
    if is_known:
        raise ProtocolError(TAKEN)
    if len(sender.open_recording_ids()) >= MAX_OPEN_STREAMS:
        raise ProtocolError(f"A sensor may have {MAX_OPEN_STREAMS} streams open at once. Stop one first.")
    recording = sender.new_recording(simulated=start.simulated)
    recording.id = start.recording_id
    recording.rate_hz = start.rate_hz
    recording.gain_known = start.unit is not Unit.COUNTS
    recording.lead = start.lead
    recording.started_at = start.started_at or recording.started_at
    recording.target_duration_s = sender.target_duration_s
    recording.save(force_insert=True)
    Stream.objects.create(
        id=recording.id,
        recording=recording,
        device=sender.device,
        address=sender.address,
        tenure=sender.tenure,
        token_hash=sender.token_hash,
        unit=start.unit,
        connection=connection,
    )
    _note(sender, Action.ADDED, recording, "a recording")
    return recording


def _end_silence(recording: Recording) -> None:
    now = timezone.now()
    recording.breaks = breaks.Tracker(recording).heard(recording.duration_s, now) or recording.breaks
    recording.active_at = now
    recording.save(update_fields=["breaks", "active_at"])


def _note(sender: Sender, action: Action, recording: Recording, what: str) -> None:
    """A registered device may be in anybody's hands, so it acts by itself. Others act for the patient."""
    audit.note(
        None if sender.device else recording.patient,
        action,
        patient_id=recording.patient_id,
        recording_id=recording.id,
        actor_device_id=sender.device.id if sender.device else None,
        what=what,
    )


def _refuse_an_earlier_patients(sender: Sender, device: Device, start: Start, is_known: bool) -> None:
    """Samples carry no name, so a backlog would be filed under whoever has the device now."""
    begun = (
        Recording.objects.filter(id=start.recording_id, stream__device=device).first() if is_known else None
    )
    if begun and begun.patient_id != sender.patient_id:
        raise NotItsOwnError(
            f"This recording id cannot be used: it was begun for another patient. {RECORD_AFRESH}"
        )
    if begun:
        raise NotItsOwnError(
            f"This recording id cannot be used: an admin has changed the device since. {RECORD_AFRESH}",
            id=start.spelling,
            next=begun.sample_count,
        )
    if start.started_at and Device.objects.filter(id=device.id, reassigned_at__gt=start.started_at).exists():
        raise ProtocolError(
            '"started_at" is before this device was given to its present patient, so the samples may be '
            "somebody else's. Record afresh, and check the device's clock."
        )


def _lock(recording_id: UUID) -> None:
    if db_connection.features.has_select_for_update:
        list(Recording.objects.filter(id=recording_id).select_for_update().values_list("id"))


def _held(sender: Sender, recording_id: UUID, connection: UUID) -> None:
    sender.require_still_allowed()
    holder, state = Stream.objects.values_list("connection", "recording__state").get(id=recording_id)
    if state is None:
        raise CutOffError(Code.DELETED)
    if holder != connection and state == State.RECEIVING:
        raise ReplacedError(Code.NEW_CONNECTION)
