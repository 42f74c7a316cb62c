"""A recording as a FHIR R4 Bundle. docs/api.md has the mapping."""

import re
from collections.abc import Iterator
from datetime import timedelta
from typing import Any
from uuid import uuid5

import numpy as np
from django.http import HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from afweb.accounts.audit import Action, note_recording
from afweb.accounts.models import User
from afweb.recordings.conclusion import Conclusion, has_unanswered_live_warning
from afweb.recordings.display import events
from afweb.recordings.display.traces import STRIP_S
from afweb.recordings.episodes import burden
from afweb.recordings.models import Recording
from afweb.recordings.storage import samples
from afweb.reports import contents
from afweb.review import signatures, symptoms
from afweb.review.models import Finding, Review
from afweb.text import wording
from afweb.text.headlines import event_measures, headline
from detection.ecg import Ecg
from detection.findings import Event, Rhythm, Urgency
from detection.formats.clinical.lead_codes import LEADS, MDC_POTENTIAL

Json = dict[str, Any]

MEDIA_TYPE = "application/fhir+json"
MDC = "urn:oid:2.16.840.1.113883.6.24"
LOINC = "http://loinc.org"
SNOMED = "http://snomed.info/sct"
UCUM = "http://unitsofmeasure.org"
HL7 = "http://terminology.hl7.org/CodeSystem"
# Every signed finding has a code here, which is its value in the API.
OWN_FINDINGS = "urn:afweb:finding"
# A near miss of a code would be a wrong diagnosis. Where none fits exactly, a broader one is given.
SNOMED_CODES = {
    Finding.NORMAL: "426783006",
    Finding.AF: "164889003",
    Finding.FLUTTER: "164890007",
    Finding.ATRIAL_EXTRA_BEATS: "284470004",
    Finding.VENTRICULAR_EXTRA_BEATS: "17338001",
    Finding.SINUS_TACHYCARDIA: "427084000",
    Finding.SINUS_BRADYCARDIA: "426177001",
    Finding.BRADYCARDIA: "426627000",
    Finding.SVT: "426761007",
    Finding.PACED: "10370003",
    Finding.NARROW_TACHYCARDIA: "3424008",  # tachycardia
    Finding.WIDE_TACHYCARDIA: "3424008",
    Finding.VENTRICULAR_FIBRILLATION: "44103008",  # ventricular arrhythmia, since it may be flutter
    Finding.PAUSE_OR_BLOCK: "102594003",  # electrocardiogram abnormal
}
INTERPRETATIONS = {Urgency.URGENT: ("AA", "Critical abnormal"), Urgency.SOON: ("A", "Abnormal")}
LEAD_CODES = {name: MDC_POTENTIAL + number for number, name in LEADS.items()}


def download(recording: Recording, *, by: User) -> HttpResponse:
    note_recording(by, Action.EXPORTED, recording, "a recording as FHIR")
    name = f"ecg-{timezone.localtime(recording.started_at):%Y-%m-%d-%H%M%S}.fhir.json"
    headers = {"Content-Disposition": str(content_disposition_header(True, name))}
    return JsonResponse(bundle(recording), content_type=MEDIA_TYPE, headers=headers)


def bundle(recording: Recording) -> Json:
    conclusion = contents.standing(recording)
    resources = {
        "patient": _patient(recording.patient),
        "afweb": _software(recording),
        "ecg": _ecg(recording, conclusion),
        "rate": _heart_rate(recording),
        "rhythm": _rhythm(recording, conclusion),
    }
    if review := signatures.review_of(recording):
        resources["report"] = _diagnostic_report(recording, review, conclusion)
    meta = {"security": [{"system": f"{HL7}/v3-ActReason", "code": "HTEST"}]} if recording.simulated else None
    entries = [
        {"fullUrl": _url(recording, part), "resource": resource | {"id": _id(recording, part), "meta": meta}}
        for part, resource in resources.items()
    ]
    timestamp = timezone.now().isoformat(timespec="seconds")
    whole = {
        "id": str(recording.id),
        "meta": meta,
        "type": "collection",
        "timestamp": timestamp,
        "entry": entries,
    }
    return dict(_pruned({"resourceType": "Bundle"} | whole))


def _patient(patient: User) -> Json:
    number = {"type": _coded(f"{HL7}/v2-0203", "MR", "Medical record number"), "value": patient.record_number}
    return {
        "resourceType": "Patient",
        "identifier": [
            number if patient.record_number else None,
            {"type": {"text": "afweb login"}, "value": patient.username},
        ],
        "name": [{"text": patient.full_name}],
        "birthDate": patient.birth_date and patient.birth_date.isoformat(),
    }


def _software(recording: Recording) -> Json:
    return {
        "resourceType": "Device",
        "deviceName": [{"name": "afweb", "type": "model-name"}],
        "version": [{"value": contents.analysis_of(recording).model_version}],
    }


def _ecg(recording: Recording, conclusion: Conclusion) -> Json:
    first, stop, rate_hz = 0, recording.sample_count, recording.rate_hz
    if recording.is_long:
        first = round(
            min(events.opening_s(recording, conclusion.events), recording.duration_s - STRIP_S) * rate_hz
        )
        stop = min(first + round(STRIP_S * rate_hz), stop)
    lead_code = LEAD_CODES.get(recording.lead, MDC_POTENTIAL)
    lead = f"ECG, lead {recording.lead}" if recording.lead else "ECG"
    remarks = [
        "The 30 seconds that best show the result of a longer recording." if recording.is_long else "",
        "" if recording.gain_known else "The gain is unknown, so the samples are counts and not voltages.",
    ]
    return _observation(recording, "procedure", first / rate_hz, stop / rate_hz) | {
        "code": _coded(MDC, str(MDC_POTENTIAL), "ECG"),
        "device": {"display": recording.origin},
        "note": [{"text": remark} for remark in remarks],
        "component": [
            {
                "code": _coded(MDC, str(lead_code), lead),
                "valueSampledData": _sampled(samples.read_ecg(recording, first, stop)),
            }
        ],
    }


def _sampled(ecg: Ecg) -> Json:
    # Counts are stored at a nominal 1,000 to the millivolt.
    values = ecg.samples_mv if ecg.gain_known else (ecg.samples_mv * 1000).round(6)
    return {
        "origin": _quantity(0, "mV") if ecg.gain_known else _quantity(0, "counts", "{counts}"),
        "period": 1000 / ecg.rate_hz,
        "factor": 1,
        "dimensions": 1,
        "data": " ".join(
            "E" if np.isnan(each) else np.format_float_positional(each, trim="-") for each in values
        ),
    }


def _heart_rate(recording: Recording) -> Json:
    rate_bpm = contents.analysis_of(recording).heart_rate_bpm
    absent = _coded(f"{HL7}/data-absent-reason", "unknown", "It could not be measured")
    # FHIR's profile of vital signs needs a time.
    return _observation(recording, "vital-signs" if recording.start_known else "procedure") | {
        "code": _coded(LOINC, "8867-4", "Heart rate"),
        "device": _reference(recording, "afweb"),
        "derivedFrom": [] if recording.is_long else [_reference(recording, "ecg")],
        **({"dataAbsentReason": absent} if rate_bpm is None else {"valueQuantity": _per_minute(rate_bpm)}),
    }


def _rhythm(recording: Recording, conclusion: Conclusion) -> Json:
    """Preliminary for ever: only a doctor's finding is a diagnosis."""
    result = (conclusion.urgent_second_opinion or contents.analysis_of(recording)).result
    machine, urgency = headline(result), result.urgency
    superseded = "A doctor has signed this recording. Their DiagnosticReport supersedes this result."
    was_warned = has_unanswered_live_warning(recording, conclusion)
    is_also_af = machine.is_urgent and machine.rhythm is Rhythm.AF
    parts: list[tuple[str, Json]] = [
        ("Urgency", {"valueString": urgency}),
        ("Also found", {"valueString": wording.TITLES[Rhythm.AF] * is_also_af}),
        *(("Flag", {"valueString": wording.FLAGS[flag]}) for flag in result.flags),
        *_events("Event", conclusion.events),
        *_events("Event raised while recording", recording.events_raised_live),
        *_symptoms(recording),
        ("Recording device's result", {"valueString": recording.device_verdict_label}),
        *(_long_figures(recording, conclusion) if recording.is_long else ()),
    ]
    notes = [
        conclusion.advice if conclusion.is_urgent and not conclusion.is_doctors else "",
        wording.WARNED_WHILE_LIVE * was_warned,
        contents.NOTICES,
        superseded * conclusion.is_doctors,
        "" if conclusion.is_checked else wording.NOT_CHECKED,
        contents.judged_part(recording),
    ]
    pressing = Urgency.URGENT if was_warned else urgency or Urgency.ROUTINE
    interpretation = None if conclusion.is_doctors else INTERPRETATIONS.get(pressing)
    return _observation(recording, "procedure") | {
        "status": "preliminary",
        "code": _coded(LOINC, "8884-9", "Heart rhythm, by automatic screening"),
        "valueCodeableConcept": {"coding": _machines_coding(recording, conclusion), "text": machine.title},
        "interpretation": [interpretation and _coded(f"{HL7}/v3-ObservationInterpretation", *interpretation)],
        "device": _reference(recording, "afweb"),
        "derivedFrom": [_reference(recording, "ecg")],
        "note": [{"text": text} for text in notes],
        "component": [{"code": {"text": name}} | value for name, value in parts if _pruned(value)],
    }


def _machines_coding(recording: Recording, conclusion: Conclusion) -> list[Json]:
    """A receiver acts on a code and may never show the text, so only a result that stands has one."""
    rhythm, signature = contents.analysis_of(recording).rhythm, conclusion.signature
    if conclusion.is_urgent or (signature and signature.finding != rhythm):
        return []
    if rhythm == Rhythm.NORMAL and has_unanswered_live_warning(recording, conclusion):
        return []
    # Finding no AF in hours of ECG is not finding sinus rhythm.
    if rhythm == Rhythm.AF or (rhythm == Rhythm.NORMAL and not recording.is_long):
        return _snomed(Finding(rhythm))
    return []


def _events(name: str, found: list[Event]) -> Iterator[tuple[str, Json]]:
    for event in found:
        about = f"{wording.URGENCIES[event.urgency]}: {event_measures(event)}"
        value = {"valueRange": _span(event.start_s, event.end_s), "interpretation": [{"text": about}]}
        yield f"{name}: {wording.EVENTS[event.kind]}", value


def _symptoms(recording: Recording) -> Iterator[tuple[str, Json]]:
    """Strings and not Annotations, whose text is Markdown."""
    account = symptoms.account_of(recording)
    yield from (("Symptom", {"valueString": str(symptom.label)}) for symptom in account.symptoms)
    yield "Patient's note", {"valueString": account.note}
    for change in account.later:
        when = f"{change.saved_at:%Y-%m-%d %H:%M} UTC: " if change.saved_at else ""
        yield f"Symptoms and notes: {symptoms.LATER.lower()}", {"valueString": when + change.words}


def _long_figures(recording: Recording, conclusion: Conclusion) -> Iterator[tuple[str, Json]]:
    analysis, episodes = contents.analysis_of(recording), burden.episodes_of(recording)
    result, is_readable = analysis.result, contents.has_af_figures(analysis)
    burdens = burden.burdens_of(recording) if is_readable else burden.Burdens(None, None)
    pauses_s = events.pauses_s(recording, conclusion.events)
    figures = {
        "Length": _quantity(result.duration_s, "s"),
        "Readable time": _quantity(result.readable_s, "s"),
        "AF burden": _quantity(burdens.machine and 100 * burdens.machine, "%"),
        "AF burden, reviewed": _quantity(burdens.reviewed and 100 * burdens.reviewed, "%"),
        "Lowest heart rate": _per_minute(result.lowest_heart_rate_bpm),
        "Highest heart rate": _per_minute(result.highest_heart_rate_bpm),
    }
    yield from ((name, {"valueQuantity": quantity}) for name, quantity in figures.items())
    if is_readable:
        yield "AF episodes", {"valueInteger": len(episodes)}
    if pauses_s or (is_readable and result.pauses is not None):
        yield "Pauses over 3 s", {"valueInteger": len(pauses_s)}
    names = {None: "AF episode", True: "AF episode, confirmed", False: "AF episode, rejected"}
    stretches = [(names[each.is_confirmed], each.start_s, each.end_s) for each in episodes]
    stretches += [("Pause", *pause_s) for pause_s in pauses_s]
    for name, start_s, end_s in stretches:
        yield name, {"valueRange": _span(start_s, end_s)}


def _diagnostic_report(recording: Recording, review: Review, conclusion: Conclusion) -> Json:
    signature, addenda = conclusion.signature, list(review.addenda.all())
    assert signature is not None
    later = [
        f"Addendum by {each.doctor_name}, {each.signed_at:%Y-%m-%d %H:%M} UTC: {each.text}"
        for each in addenda
    ]
    opening = f"{signature.label} {contents.correction(signature)}".strip() + "."
    status = "corrected" if signature.corrects else "appended" if addenda else "final"
    issued_at = addenda[-1].signed_at if addenda else review.signed_at
    coding = [*_snomed(Finding(signature.finding)), {"system": OWN_FINDINGS, "code": signature.finding}]
    if alarm := conclusion.urgent_second_opinion:
        # The signed finding no longer stands, and must not reassure.
        opening = f"{conclusion.title}. {conclusion.advice}\nSigned earlier: {opening}"
        status, issued_at, coding = "amended", max(issued_at, alarm.created_at), []
    elif conclusion.is_urgent:
        # Words such as "Other rhythm" do not say so, and this report supersedes the result that did.
        opening += " This rhythm can be dangerous."
    signers = dict.fromkeys([review.doctor_name, *(each.doctor_name for each in addenda)])
    return {
        "resourceType": "DiagnosticReport",
        "status": status,
        "category": [_coded(f"{HL7}/v2-0074", "EC", "Electrocardiac")],
        "code": _coded(LOINC, "11524-6", "ECG study"),
        "subject": _reference(recording, "patient"),
        "effectivePeriod": _period(recording, 0, recording.duration_s),
        "issued": issued_at.isoformat(timespec="seconds"),
        "resultsInterpreter": [{"display": name} for name in signers],
        "result": [_reference(recording, part) for part in ("ecg", "rate")],
        "conclusion": "\n".join(filter(None, [opening, review.comment, *later])),
        "conclusionCode": [{"coding": coding, "text": conclusion.title}],
    }


def _observation(recording: Recording, category: str, start_s: float = 0, end_s: float | None = None) -> Json:
    return {
        "resourceType": "Observation",
        "status": "final",
        "category": [_coded(f"{HL7}/observation-category", category)],
        "subject": _reference(recording, "patient"),
        "effectivePeriod": _period(recording, start_s, end_s or recording.duration_s),
        "issued": contents.analysis_of(recording).created_at.isoformat(timespec="seconds"),
    }


def _period(recording: Recording, start_s: float, end_s: float) -> Json | None:
    """None for a file that gave no time: the date of its upload would pass for the ECG's."""
    start, end = (recording.started_at + timedelta(seconds=at_s) for at_s in (start_s, end_s))
    period = {
        "start": start.isoformat(timespec="milliseconds"),
        "end": end.isoformat(timespec="milliseconds"),
    }
    return period if recording.start_known else None


def _snomed(finding: Finding) -> list[Json]:
    return [{"system": SNOMED, "code": SNOMED_CODES[finding]}] if finding in SNOMED_CODES else []


def _span(start_s: float, end_s: float) -> Json:
    return {"low": _quantity(start_s, "s"), "high": _quantity(end_s, "s")}


def _coded(system: str, code: str, text: str = "") -> Json:
    return {"coding": [{"system": system, "code": code}], "text": text}


def _per_minute(rate_bpm: float | None) -> Json | None:
    return _quantity(rate_bpm, "beats/minute", "/min")


def _quantity(value: float | None, unit: str, code: str = "") -> Json | None:
    return (
        None
        if value is None
        else {"value": round(value, 3), "unit": unit, "system": UCUM, "code": code or unit}
    )


def _id(recording: Recording, part: str) -> str:
    """The same in each export, so that a receiver can tell an update from a new result."""
    return str(uuid5(recording.id, part))


def _url(recording: Recording, part: str) -> str:
    return f"urn:uuid:{_id(recording, part)}"


def _reference(recording: Recording, part: str) -> Json:
    return {"reference": _url(recording, part)}


def _pruned(value: Any) -> Any:
    """FHIR allows no null, nothing empty, and no control character but a tab or a line's end."""
    if isinstance(value, dict):
        return {key: kept for key, each in value.items() if (kept := _pruned(each)) not in (None, "", [], {})}
    if isinstance(value, list):
        return [kept for each in value if (kept := _pruned(each)) not in (None, "", [], {})]
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", value).strip() if isinstance(value, str) else value
