"""FHIR Observations that hold an ECG as SampledData, alone or in a Bundle."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

import numpy as np

from detection.ecg import MAX_RATE_HZ, MIN_RATE_HZ, Floats, Unit
from detection.errors import EcgError
from detection.formats import json_file, leads
from detection.formats.clinical import quantities
from detection.formats.clinical.lead_codes import is_mdc_potential, lead_coded
from detection.formats.device_words import verdict_named
from detection.formats.json_file import Json, at, objects
from detection.formats.number_lists import number, require_listable, samples_in
from detection.formats.options import Options, rates_agree
from detection.formats.reading import DeviceVerdict, Reading
from detection.formats.several import read_each
from detection.formats.source import Source
from detection.formats.stated_signal import traced
from detection.formats.written_times import time_in

# LOINC's codes for an ECG study, and the words of any other coding.
ECG_CODE = re.compile(r"(?i)^(11524-6|34534-8|8601-7)$|(?<![a-z])e[ck]g(?![a-z])|ele[ck]tro[ck]ardiogra")
# An error, and values over and under the sensor's range.
LOST = ("E", "U", "L")
HEALTHKIT = "HKElectrocardiogram"
# The security label of data that is about nobody.
TEST_DATA = "HTEST"
MAX_NESTING = 4
MAX_LEADS = 64
NO_ECG = (
    "This FHIR file holds no ECG trace, only other results such as a heart rate. "
    "Export the ECG observation with its samples."
)
DAMAGED = "This FHIR observation is damaged: its samples, scale and timing do not agree. Export it again."


@dataclass(frozen=True)
class Lead:
    name: str | None
    # SampledData, to be joined in order.
    parts: list[Json]
    # Its place among the signals that the data interleaves.
    dimension: int = 0


def recognises(source: Source) -> bool:
    return json_file.has_key(source, "resourceType", "valueSampledData")


def read(source: Source, options: Options) -> Iterator[Reading | EcgError]:
    ecgs = filter(_is_ecg, _resources(json_file.load(source), MAX_NESTING))
    return read_each(_with_leads_together(ecgs), partial(_reading, options=options), if_none=NO_ECG)


def _resources(value: object, levels: int) -> Iterator[Json]:
    for resource in objects(value) if levels else []:
        yield resource
        yield from _resources(resource.get("contained"), levels - 1)
        yield from _resources([entry.get("resource") for entry in objects(resource.get("entry"))], levels - 1)


def _is_ecg(resource: Json) -> bool:
    return resource.get("status") != "entered-in-error" and bool(_sampled(resource))


def _sampled(observation: Json) -> list[Json]:
    """The observation itself or its components, where they hold ECG samples."""
    holders = [observation, *objects(observation.get("component"))]
    sampled = [each for each in holders if isinstance(at(each, "valueSampledData", "data"), str)]
    if coded := list(filter(_is_coded_as_ecg, sampled)):
        return coded
    if not _is_coded_as_ecg(observation):
        return []
    return [each for each in sampled if not any(map(leads.is_another_measure, _codes(each.get("code"))))]


def _is_coded_as_ecg(holder: Json) -> bool:
    return any(is_mdc_potential(code) or ECG_CODE.search(code) for code in _codes(holder.get("code")))


def _with_leads_together(observations: Iterator[Json]) -> Iterator[Json]:
    """Some systems write an observation for each lead of one recording."""
    merged: Json | None = None
    for observation in observations:
        if merged and _are_leads_of_one(merged, observation):
            others = [each for each in objects(merged.get("component")) if "valueSampledData" not in each]
            holders = [*_sampled(merged), *_sampled(observation)]
            merged = merged | {"valueSampledData": None, "component": others + holders}
            continue
        if merged:
            yield merged
        merged = observation
    if merged:
        yield merged


def _are_leads_of_one(one: Json, other: Json) -> bool:
    names = [_lead_name(holder) for holder in [*_sampled(one), *_sampled(other)]]
    is_same_moment = _start(one) is not None and _start(one) == _start(other)
    are_distinct = None not in names and len(set(names)) == len(names)
    return is_same_moment and are_distinct and one.get("subject") == other.get("subject")


def _reading(observation: Json, options: Options) -> Reading:
    found = _leads(observation)
    names = [lead.name or "" for lead in found]
    lead = found[leads.choose(names, options.lead, first_will_do=True)]
    require_listable(sum(part["data"].count(" ") for part in lead.parts))
    pieces, units = zip(*(_values(part, lead.dimension) for part in lead.parts), strict=True)
    stated_hz = number(at(_healthkit(observation, "SamplingFrequency"), "valueQuantity", "value"))
    rates_hz = {_rate_hz(part, stated_hz) for part in lead.parts}
    values = np.concatenate(pieces)
    stated_count = number(
        at(_healthkit(observation, "NumberOfVoltageMeasurements"), "valueQuantity", "value")
    )
    # A part that is missing from the middle would otherwise be closed up.
    if len(rates_hz) > 1 or len(set(units)) > 1 or abs((stated_count or len(values)) - len(values)) > 1:
        raise EcgError(DAMAGED)
    return Reading(
        traced(values, rates_hz.pop(), units[0], lead.name, options),
        "FHIR Observation",
        _start(observation),
        _verdict(observation),
        leads.choices(names),
        simulated=any(
            label.get("code") == TEST_DATA for label in objects(at(observation, "meta", "security"))
        ),
    )


def _leads(observation: Json) -> list[Lead]:
    found: list[Lead] = []
    is_from_a_watch = _is_from_healthkit(observation)
    for holder in _sampled(observation):
        data = holder["valueSampledData"]
        name = _lead_name(holder) or ("I" if is_from_a_watch else None)
        if _dimensions(data) > 1:
            found += [Lead(None, [data], dimension) for dimension in range(_dimensions(data))]
        elif begun := next((lead for lead in found if name and lead.name == name), None):
            begun.parts.append(data)
        else:
            found.append(Lead(name, [data]))
        if len(found) > MAX_LEADS:
            raise EcgError(DAMAGED)
    return found if is_from_a_watch else [replace(lead, parts=_rhythm(lead.parts)) for lead in found]


def _rhythm(parts: list[Json]) -> list[Json]:
    """Far shorter data at either end, under the same code, is an averaged beat and not more of the lead."""
    shortest = max(len(part["data"]) for part in parts) / 5
    ends = (0, len(parts) - 1)
    return [part for place, part in enumerate(parts) if place not in ends or len(part["data"]) >= shortest]


def _dimensions(data: Json) -> int:
    count = number(data.get("dimensions", 1))
    if count not in range(1, MAX_LEADS + 1):
        raise EcgError(DAMAGED)
    return int(count or 1)


def _values(data: Json, dimension: int) -> tuple[Floats, Unit | None]:
    numbers = samples_in(data["data"], lost=LOST)
    factor, origin = number(data.get("factor", 1)), number(at(data, "origin", "value") or 0)
    if not factor or origin is None or len(numbers) % _dimensions(data):
        raise EcgError(DAMAGED)
    written = (quantities.voltage_unit(at(data, "origin", key)) for key in ("code", "unit"))
    unit, size = next(filter(None, written), (None, 1.0))
    return (origin + factor * numbers[dimension :: _dimensions(data)]) * size, unit


def _rate_hz(data: Json, stated_hz: float | None) -> float | None:
    if "interval" in data:
        return quantities.rate_hz(data["interval"], data.get("intervalUnit"))
    standard_hz, in_seconds_hz = (quantities.rate_hz(data.get("period"), unit) for unit in ("ms", "s"))
    # FHIR defines the period in milliseconds, but converters from HealthKit write seconds.
    if stated_hz is None:
        # The two are a thousandfold apart, so at most one is an ECG's rate.
        return in_seconds_hz if MIN_RATE_HZ <= (in_seconds_hz or 0) <= MAX_RATE_HZ else standard_hz
    if standard_hz and not any(rates_agree(stated_hz, hz or 0) for hz in (standard_hz, in_seconds_hz)):
        raise EcgError(DAMAGED)
    return stated_hz


def _start(observation: Json) -> datetime | None:
    start, end = (time_in(at(observation, "effectivePeriod", key)) for key in ("start", "end"))
    # Converters from HealthKit swap the two.
    if start and end and bool(start.tzinfo) == bool(end.tzinfo):
        return min(start, end)
    return start or time_in(observation.get("effectiveDateTime") or observation.get("effectiveInstant"))


def _verdict(observation: Json) -> DeviceVerdict | None:
    """Only a watch's own: an `interpretation` could be anyone's, afweb's included."""
    component = _healthkit(observation, "Classification")
    words = [at(component, "valueString"), *_codes(at(component, "valueCodeableConcept"))]
    return next(filter(None, map(verdict_named, words)), None)


def _is_from_healthkit(observation: Json) -> bool:
    return HEALTHKIT in _codes(observation.get("code")) or bool(_healthkit(observation, "SamplingFrequency"))


def _healthkit(observation: Json, name: str) -> Json | None:
    components = objects(observation.get("component"))[: 4 * MAX_LEADS]
    return next((each for each in components if f"{HEALTHKIT}.{name}" in _codes(each.get("code"))), None)


def _lead_name(holder: Json) -> str | None:
    names = map(lead_coded, _codes(holder.get("code")))
    # "ECG" names no lead, and two signals so called are not parts of one.
    return next((name for name in names if name and name != "ECG"), None)


def _codes(concept: object) -> list[str]:
    codings = objects(at(concept, "coding"))[:10]
    words = [*(coding.get(key) for key in ("code", "display") for coding in codings), at(concept, "text")]
    return [word[:100] for word in words if isinstance(word, str)]
