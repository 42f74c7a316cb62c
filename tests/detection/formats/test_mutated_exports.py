"""Whatever is done to an exported file, it gives readings or EcgErrors, and no name or warning."""

import json
import random
import re
import zipfile
from functools import cache

import numpy as np
import pytest

from detection.errors import EcgError
from tests.support.device_files import clinical, found_in, heart_uv, makers, reports

pytestmark = pytest.mark.filterwarnings("error")

ATC = makers.atc(heart_uv(), heart_uv(seed=2))
LEADS = [clinical.sampled(code, heart_uv(250)) for code in ("131329", "131330")]
VALID = {
    "Apple CSV": lambda: makers.apple_csv(heart_uv(512)),
    "ATC": lambda: ATC,
    "Withings": lambda: makers.withings_csv(heart_uv(), heart_uv(seed=2)),
    "Fitbit CSV": lambda: makers.fitbit_csv(heart_uv(250, 30)),
    "Fitbit JSON": lambda: makers.fitbit_json(heart_uv(250)),
    "DICOM": lambda: clinical.dicom(clinical.waveform({"2:1": heart_uv(500)}), statements=["Sinus rhythm"]),
    "open-ended DICOM": lambda: clinical.dicom(clinical.waveform({"2:1": heart_uv(500)}), open_ended=True),
    "aECG": lambda: clinical.aecg(clinical.sequence_set({"I": heart_uv(500)})),
    "FHIR": lambda: json.dumps(clinical.bundle(clinical.observation(*LEADS))),
    "zip": lambda: makers.zipped({"Example/a": ATC, "Example.zip": makers.zipped({"b": ATC})}),
    "stored zip": lambda: makers.zipped({"Example": ATC}, zipfile.ZIP_STORED),
    "PDF": lambda: reports.apple_pdf(heart_uv(512, 12), pageCompression=0),
}
TOKENS = [*'\n\r\0,;\t "-.0:[]{}<>&', "", "e308", "e-320", "nan", "inf", "9" * 30, "²", "٣", "Example"]
WRONG_VALUES = [None, True, 0, -1, 1e308, 1e-320, 10**400, float("nan"), "", "Example", [], [[]], {}, [{}]]


@cache
def valid(kind):
    content = VALID[kind]()
    return content.encode() if isinstance(content, str) else content


def mutated(data, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.choice([chance.randrange(1200), -chance.randrange(300), chance.randrange(10**6)])
        at %= len(data) + 1
        piece = chance.choice([chance.choice(TOKENS).encode(), chance.randbytes(chance.randint(1, 4))])
        match chance.randrange(8):
            case 0:
                data = data[:at]
            case 1:
                data = data[:at] + piece + data[at + chance.choice([0, 1, 500]) :]
            case 2:
                data = data.replace(data[at : at + 1] or b"0", piece)
            case 3:
                data = data[:at] + re.sub(rb"[\d.]+", piece.replace(b"\\", b""), data[at:], count=1)
            case _:
                data = data[:at] + piece + data[at + len(piece) :]
    return data


def check(path, **options):
    found = found_in(path, **options)
    assert found
    for each in found:
        if isinstance(each, EcgError):
            assert re.fullmatch(r".+\.", str(each))
        else:
            assert each.trace.duration_s > 8.9
            assert not np.isinf(each.trace.ecg().samples_mv).any()


@pytest.mark.parametrize("kind", VALID)
def test_the_files_are_valid_before_they_are_mutated(save, kind):
    assert not any(isinstance(each, EcgError) for each in found_in(save(valid(kind))))


@pytest.mark.parametrize(
    "seeds", [range(10), pytest.param(range(10, 410), marks=pytest.mark.slow)], ids=["few", "many"]
)
@pytest.mark.parametrize("kind", VALID)
def test_a_mutated_file_gives_readings_or_ecg_errors(save, kind, seeds):
    # Each PDF starts a process.
    for seed in seeds[:: 10 if kind == "PDF" else 1]:
        check(save(mutated(valid(kind), random.Random(f"{kind} {seed}"))))


def places_in(value):
    keys = value if isinstance(value, dict) else range(min(len(value), 3)) if isinstance(value, list) else []
    for key in keys:
        yield value, key
        yield from places_in(value[key])


@pytest.mark.parametrize("tries", [1, pytest.param(len(WRONG_VALUES), marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", ["FHIR", "Fitbit JSON"])
def test_json_with_a_wrong_value_anywhere_gives_readings_or_ecg_errors(save, kind, tries):
    document, chance = json.loads(valid(kind)), random.Random(kind)
    for holder, key in list(places_in(document)):
        right = holder[key]
        for wrong in chance.sample(WRONG_VALUES, tries):
            holder[key] = wrong
            check(save(json.dumps(document)))
        holder[key] = right
