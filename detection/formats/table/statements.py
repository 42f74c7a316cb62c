"""What the lines above a table say about its rate, unit and lead."""

import re
from collections.abc import Sequence
from datetime import datetime

from detection.ecg import Unit
from detection.errors import EcgError
from detection.formats import dates, leads
from detection.formats.provenance import MAKER, Provenance
from detection.formats.units import unit_named

AMOUNT = r"(?P<amount>\d{1,6}(?:[.,]\d{1,20})?(?:e[-+]?\d{1,2})?)(?![\d.]|,\d|\s\d)"
RATE_NAME = (
    r"sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|fs|s?rate(?=[ _(\[]+hz)|abtast(?:rate|frequenz)|messrate"
    r"|fréquence d.échantillonnage|frecuencia de muestreo|frequenza di campionamento|taxa de amostragem"
)
# A bare "50 Hz" is as likely to be a filter or the mains, so a rate needs its name.
RATE_STATEMENTS = [
    re.compile(
        rf"(?<![^\W_])(?:{RATE_NAME})[ _(\[]{{0,3}}(?:in )?(?P<before>k?hz)?"
        rf"[\s\"')\]:=,;|]*{AMOUNT}\s*(?P<after>\w*)",
        re.IGNORECASE,
    ),
    re.compile(rf"(?P<before>sampled at )\s*{AMOUNT}\s*(?P<after>k?hz)", re.IGNORECASE),
]
HZ_PER = {"": 1, "hz": 1, "hertz": 1, "sps": 1, "samples": 1, "khz": 1000}
UNIT_STATEMENT = re.compile(r"(?i)\b(?:units?|einheit|unité|unidade?|unità)[\s\"':=,;|]+(\w+)(?!\w|\s*/)")
LEAD_STATEMENT = re.compile(r"(?i)\W*(?:lead|ableitung)[\s\"']*[:=,;|\t](.*)")
# The whole name must match, so that a date of birth is never taken.
START_STATEMENT = re.compile(
    r"(?i)\W{0,9}(?:record(?:ed|ing)|start(?:ed)?|date|time)(?:[ _/-]?(?:date|time|start|at|on)){0,2}"
    r"[\s\"':=,;|]+(\d.*)"
)
OWN_STATEMENT = re.compile(rf"\({MAKER}\b([^)]*)\)")


def rate_hz(preamble: Sequence[str]) -> float | None:
    rates_hz = set()
    for statement in (
        found for line in preamble for each in RATE_STATEMENTS for found in each.finditer(line)
    ):
        scale = HZ_PER.get((statement["after"] or statement["before"] or "").lower())
        amount = float(statement["amount"].replace(",", "."))
        if scale == 1 and re.fullmatch(r"[12][.,]\d{3}", statement["amount"]):
            scale = 1000  # 1,000 Hz
        if scale:
            rates_hz.add(round(amount * scale, 9))
    if len(rates_hz) > 1:
        raise EcgError("This file states more than one sampling rate. Remove all but that of the ECG.")
    return rates_hz.pop() if rates_hz else None


def unit(label: str, preamble: Sequence[str]) -> Unit | None:
    # A column called "v" holds values, and "counts/mV" is a gain.
    names = (
        []
        if label.casefold() == "v" or re.search(r"(?i)\d\s*[muµμ]?v|/\s*m?v", label)
        else leads.words(label)
    )
    names = [name for name in names if unit_named(name)]
    names = names or [name for line in preamble for name in UNIT_STATEMENT.findall(line)]
    units = {unit_named(name) for name in names} - {None}
    return units.pop() if len(units) == 1 else None


def started_at(preamble: Sequence[str]) -> datetime | None:
    statements = filter(None, map(START_STATEMENT.match, preamble))
    return next(filter(None, (dates.parsed(each[1].rstrip("\"',;|\t ")) for each in statements)), None)


def provenance(preamble: Sequence[str]) -> Provenance | None:
    """Only afweb's own exports have one."""
    statement = next(filter(None, map(OWN_STATEMENT.search, preamble)), None)
    return Provenance.from_words(statement[1]) if statement else None


def lead(preamble: Sequence[str]) -> str | None:
    statements = filter(None, map(LEAD_STATEMENT.match, preamble))
    return next(filter(None, (leads.standard_name(statement[1]) for statement in statements)), None)
