"""What a sensor may say, checked and typed. docs/protocol.md describes the messages for device makers."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, NoReturn
from uuid import UUID

import numpy as np

from afweb.runtime.limits import MAX_MESSAGE_BYTES
from detection.ecg import Ecg, Floats, Unit, checked_rate_hz
from detection.errors import EcgError
from detection.formats import sensor_json

MAX_VALUE = 1e12
MAX_LEAD_LENGTH = 32
EARLIEST_START = datetime(2000, 1, 1, tzinfo=UTC)
CLOCK_SLACK = timedelta(days=1)


class ProtocolError(Exception):
    """A message that cannot be accepted. The text names the cause, and never repeats what was sent."""

    def __init__(self, cause: str, **fields: object) -> None:
        super().__init__(cause)
        self.reply = {"type": "error", "error": cause, **fields}


class BadStartError(ProtocolError):
    """The samples that follow belong to a recording that was never opened."""


@dataclass(frozen=True)
class Start:
    recording_id: UUID
    rate_hz: float
    unit: Unit
    started_at: datetime | None = None
    lead: str = ""
    simulated: bool = False
    # The id as the sensor spelt it, in capitals for instance, which is how it will look for it in a reply.
    spelling: str = field(default="", compare=False)


@dataclass(frozen=True, eq=False)
class Samples:
    at: int
    values: Floats

    @property
    def end(self) -> int:
        return self.at + len(self.values)


@dataclass(frozen=True)
class Stop:
    pass


@dataclass(frozen=True)
class Whole:
    """The simplest sensor's one message."""

    ecg: Ecg
    simulated: bool


Message = Start | Samples | Stop | Whole


def parse(text: str | bytes) -> Message:
    if len(text) > MAX_MESSAGE_BYTES:
        raise ProtocolError(too_large_message())
    try:
        fields = _DECODER.decode(text if isinstance(text, str) else text.decode(json.detect_encoding(text)))
    except (ValueError, RecursionError, ProtocolError) as error:
        cause = str(error) if isinstance(error, ProtocolError) else "The message is not valid JSON."
        was_start = '"start"' in text if isinstance(text, str) else b'"start"' in text
        raise (BadStartError if was_start else ProtocolError)(cause) from None
    if not isinstance(fields, dict):
        raise ProtocolError("Each message must be a JSON object.")
    kind = "whole" if "initData" in fields else fields.get("type")
    if not isinstance(kind, str) or kind not in _READERS:
        raise ProtocolError('The message\'s "type" must be start, samples or stop.')
    try:
        return _READERS[kind](fields)
    except (EcgError, ProtocolError) as error:
        raise (BadStartError if kind == "start" else ProtocolError)(str(error)) from None


def too_large_message() -> str:
    return f"The message is too large: the limit is {MAX_MESSAGE_BYTES:,} bytes. Send fewer samples in each."


def _refuse_constant(name: str) -> NoReturn:
    raise ProtocolError(f"{name} is not a number that JSON allows. Send null for a lost sample.")


_DECODER = json.JSONDecoder(parse_constant=_refuse_constant)


def _start(fields: dict[str, Any]) -> Start:
    try:
        recording_id = UUID(fields["recording"])
    except (KeyError, ValueError, TypeError, AttributeError):
        raise ProtocolError('"recording" must be a UUID that the sensor chose.') from None
    if type(fields.get("rate_hz")) not in (int, float):
        raise ProtocolError('"rate_hz" must be a number: the sampling rate in samples a second.')
    if fields.get("unit") not in list(Unit):
        raise ProtocolError('"unit" must be uV, mV, V or counts.')
    lead = "" if fields.get("lead") is None else fields["lead"]
    if not isinstance(lead, str) or len(lead) > MAX_LEAD_LENGTH or not lead.isprintable():
        raise ProtocolError(f'"lead" must be a name of at most {MAX_LEAD_LENGTH} characters.')
    return Start(
        recording_id,
        checked_rate_hz(fields["rate_hz"]),
        Unit(fields["unit"]),
        None if fields.get("started_at") is None else _moment(fields["started_at"]),
        lead,
        fields.get("simulated") is True,
        fields["recording"],
    )


def _moment(text: Any) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except (ValueError, TypeError):
        moment = None
    if moment is None or moment.tzinfo is None:
        raise ProtocolError(
            '"started_at" must be an ISO 8601 time with a zone, such as 2026-01-31T09:30:00Z.'
        )
    if not EARLIEST_START <= moment <= datetime.now(UTC) + CLOCK_SLACK:
        raise ProtocolError('"started_at" is before 2000 or in the future. Set the clock, or leave it out.')
    return moment


def _samples(fields: dict[str, Any]) -> Samples:
    at, values = fields.get("at"), fields.get("values")
    if type(at) is float and at.is_integer():
        at = int(at)
    if type(at) is not int or at < 0:
        raise ProtocolError('"at" must be a whole number from 0 up: the index of the first value.')
    if not isinstance(values, list) or not set(map(type, values)) <= {int, float, type(None)}:
        raise ProtocolError('"values" must be a list of numbers, with null for a lost sample.')
    try:
        numbers = np.array(values, dtype=np.float64)
    except OverflowError:
        numbers = np.array([np.inf])
    if np.count_nonzero(np.abs(numbers) > MAX_VALUE):
        raise ProtocolError('"values" holds a number too large to be a sample.')
    return Samples(at, numbers)


_READERS: dict[str, Callable[[dict[str, Any]], Message]] = {
    "start": _start,
    "samples": _samples,
    "stop": lambda fields: Stop(),
    "whole": lambda fields: Whole(sensor_json.from_message(fields), fields.get("simulated") is True),
}
