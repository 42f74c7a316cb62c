import re

import pytest

from detection.errors import EcgError, MissingRateError
from tests.support.device_files import NAME, assert_holds, heart_uv, reading_in
from tests.support.device_files.clinical import aecg, sequence_set

ONE, TWO = (heart_uv(500, seed=seed) // 2 for seed in range(2))
LEADS = {"AVR": -ONE, "II": TWO, "I": ONE}
FILE = aecg(sequence_set(LEADS))
SAME = {
    "plain": FILE,
    "other units": aecg(sequence_set(LEADS, 'value="2" unit="ms"', 'value="2500" unit="nV"')),
    "UTF-16": ('<?xml version="1.0" encoding="UTF-16"?>' + FILE).encode("utf-16"),
    "Latin-1": ('<?xml version="1.0" encoding="ISO-8859-1"?><!-- é -->' + FILE).encode("latin-1"),
    "prefixed": re.sub(r"<(/?)(?=\w)", r"<\1v3:", FILE).replace("xmlns=", "xmlns:v3="),
    "no namespace": FILE.replace('xmlns="urn:hl7-org:v3"', ""),
}


@pytest.mark.parametrize("kind", SAME)
def test_lead_one_of_the_rhythm_is_read(save, kind):
    reading = reading_in(save(SAME[kind]))
    assert_holds(reading, ONE * 2.5 + 10)
    assert (reading.trace.rate_hz, reading.trace.lead, reading.leads) == (500, "I", ("aVR", "II", "I"))
    assert (reading.recorded_at.isoformat(), reading.device_verdict) == ("2024-03-05T14:06:07", "normal")


def test_a_lead_can_be_chosen(save):
    assert_holds(reading_in(save(FILE), lead="II"), TWO * 2.5 + 10)


def test_the_short_leads_of_a_printout_give_way_to_its_long_strip(save):
    content = aecg(sequence_set({"I": ONE[:1250], "II": TWO[:1250]}), sequence_set({"II": TWO}))
    assert_holds(reading_in(save(content)), TWO * 2.5 + 10)


@pytest.mark.parametrize("options", [{"rhythm": "MDC_ECG_RHY_SINUS_ARREST"}, {"author": "assignedPerson"}])
def test_only_the_devices_known_words_are_a_verdict(save, options):
    assert reading_in(save(aecg(sequence_set(LEADS), **options))).device_verdict is None


def test_an_interval_with_no_unit_is_not_guessed(save):
    with pytest.raises(MissingRateError):
        reading_in(save(aecg(sequence_set(LEADS, 'value="2"'))))


def test_entities_are_never_followed(save):
    secret = save(NAME, "secret.txt")
    for entity in (f'SYSTEM "{secret.as_uri()}"', f'"{NAME}"'):
        content = aecg(sequence_set(LEADS), rhythm="&e;", prologue=f"<!DOCTYPE a [<!ENTITY e {entity}>]>")
        with pytest.raises(EcgError, match="never follows"):
            reading_in(save(content))


REFUSED = [
    ("no rhythm strip", aecg),
    ("truncated", lambda: FILE[:-300]),
    ("not numbers", lambda: FILE.replace("</digits>", f" {NAME.replace(' ', '')}</digits>")),
    ("too complex", lambda: "<AnnotatedECG>" + "<a>" * 100),
    ("too complex", lambda: "<AnnotatedECG " + "a='' " * 300_000),
]


@pytest.mark.parametrize(("cause", "content"), REFUSED)
def test_what_is_not_a_whole_ecg_is_refused(save, cause, content):
    with pytest.raises(EcgError, match=cause):
        reading_in(save(content()))
