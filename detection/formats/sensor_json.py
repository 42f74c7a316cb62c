"""The simple sensor's one message: `{"initData": [12, 15, …], "indicator": 1}`."""

import json
from collections.abc import Iterator

import numpy as np

from detection.ecg import Ecg, Floats, Unit
from detection.errors import EcgError
from detection.formats import leads
from detection.formats.limits import MAX_JSON_BYTES, require_size_within
from detection.formats.options import Options
from detection.formats.reading import Reading
from detection.formats.source import Source
from detection.formats.units import MAX_VALUE, calibrated
from detection.trace import Trace

RATE_HZ = 300.0
# At 1,000 counts per mV, a count is a microvolt.
UNIT = Unit.MICROVOLT


def recognises(source: Source) -> bool:
    return source.head_text.lstrip().startswith("{") and '"initData"' in source.head_text


def read(source: Source, options: Options) -> Iterator[Reading]:
    require_size_within(source.size_bytes, MAX_JSON_BYTES)
    try:
        with source.open_text() as text:
            message = json.load(text)
    except (ValueError, RecursionError):
        raise EcgError("This sensor file is cut short or damaged. Save the recording again.") from None
    leads.choose(["ECG"], None if options.lead == "I" else options.lead, first_will_do=True)
    given = None if options.unit is Unit.COUNTS else options.unit
    ecg = calibrated(_counts(message), options.settled_rate_hz(RATE_HZ), stated=UNIT, given=given)
    yield Reading(Trace.of(ecg), "Sensor JSON", simulated=message.get("simulated") is True)


def from_message(message: object) -> Ecg:
    """The recording in a parsed message, however short. A null is a lost sample."""
    return Ecg(UNIT.to_mv(_counts(message)), RATE_HZ)


def _counts(message: object) -> Floats:
    values = message.get("initData") if isinstance(message, dict) else None
    if not isinstance(values, list):
        raise EcgError("The sensor's message has no list of samples (initData). Record again.")
    if not values:
        raise EcgError("The sensor's recording is empty. Record again.")
    # NumPy would also take true, "12" and nested lists.
    if not all(
        value is None or (type(value) in (int, float) and not abs(value) > MAX_VALUE) for value in values
    ):
        raise EcgError("The sensor's samples are not all usable numbers. Record again.")
    return np.array(values, dtype=np.float64)
