"""The socket behind the Record page's Start button."""

import asyncio
from typing import Any
from uuid import UUID

from django.conf import settings
from django.urls import reverse

from afweb.accounts.models import User
from afweb.accounts.sockets import BrowserConsumer
from afweb.recordings.live.countdown import STRIP_S
from afweb.recordings.models import Source
from afweb.runtime.threads import in_database
from devices.addresses import AddressError, checked_address
from devices.ingest.streams import Sender
from devices.models import Device, Kind
from devices.sockets.pull import Call, LostError

WAIT_FOR_DEVICE_S = 30


class DialConsumer(BrowserConsumer):
    """Takes a `device` or an `address`, and `monitor` for no fixed end. Answers `started` or `error`."""

    def admits(self, user: User) -> bool:
        return user.is_patient

    async def received(self, message: dict[str, Any]) -> None:
        patient = await self.admitted_user()
        if patient is None:
            await self.close()
            return
        try:
            sender = await in_database(_chosen_sensor, patient, message)
            recording_id = await (_awaited(sender) if sender.source == Source.PUSH else _dialled(sender))
        except (AddressError, LostError) as error:
            await self.send_json({"type": "error", "error": str(error)})
        else:
            await self.send_json({"type": "started", "url": reverse("recording", args=[recording_id])})


async def _dialled(sender: Sender) -> UUID:
    call = Call(sender)
    call.place()
    await call.answered.wait()
    if call.recording_id is None:
        raise LostError(call.failure)
    return call.recording_id


async def _awaited(sender: Sender) -> UUID:
    """A device that dials us starts by itself, so all that Start can do is wait for it."""
    for _ in range(WAIT_FOR_DEVICE_S):
        if open_ids := await in_database(sender.open_recording_ids):
            return open_ids[0]
        await asyncio.sleep(1)
    raise LostError("The device is not sending. Switch it on, check its network, and try again.")


def _chosen_sensor(patient: User, choice: dict[str, Any]) -> Sender:
    usable = Device.objects.usable_by(patient.id)
    if "device" in choice:
        device = next((device for device in usable if str(device.id) == str(choice["device"])), None)
        if device is None:
            raise AddressError("This sensor is no longer available to you. Reload the page.")
        if device.kind == Kind.PUSH:
            return Sender(patient.id, Source.PUSH, device)
        address = device.address
    else:
        address = str(checked_address(str(choice.get("address", "")), settings.SENSOR_NETWORKS))
        device = usable.filter(address=address).first()
        # Or typing an address would undo disabling it, and would record somebody else's heart.
        if device is None and Device.objects.filter(address=address).exists():
            raise AddressError(
                f"The sensor at {address} is disabled or not assigned to you. Ask the site's admin."
            )
    target_duration_s = None if choice.get("monitor") else STRIP_S
    return Sender(patient.id, Source.PULL, device, address, target_duration_s, f"Sensor at {address}")
