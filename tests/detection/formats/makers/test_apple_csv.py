import re

import numpy as np
import pytest

from detection.errors import EcgError
from tests.support.device_files import NAME, assert_holds, heart_uv, reading_in
from tests.support.device_files.makers import apple_csv

# Over 1,000 µV so that thousands marks appear, and with decimals.
SAMPLES_UV = 2 * heart_uv(512) + 0.125
ENGLISH = apple_csv(SAMPLES_UV)


def in_language(verdict, rate, number, key="ключ"):
    return re.sub(r"(?m)^[A-Z][A-Za-z ]+,", f"{key},", apple_csv(SAMPLES_UV, verdict, rate, number))


def with_comma(value):
    return f"{value:.3f}".replace(".", ",")


GERMAN = in_language("Sinusrhythmus", "512,5 Hertz", with_comma, "Schlüssel")
ARABIC_DIGITS = str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩٫")
SAME = {
    "English": ENGLISH,
    "decimal comma": GERMAN,
    "quoted decimal comma": in_language(
        "Rythme sinusal", '"512,5\u00a0hertz"', lambda v: f'"{with_comma(v)}"'
    ),
    "Swedish minus": in_language("Sinusrytm", "512,5 hertz", lambda v: with_comma(v).replace("-", "−")),
    "Japanese": in_language("洞調律", "512.5ヘルツ", str, "分類"),
    "Arabic digits": ENGLISH.translate(ARABIC_DIGITS).replace("\n-", "\n\u061c-"),
    "thousands marks": apple_csv(SAMPLES_UV, number='"{:,.3f}"'.format),
    "semicolons": re.sub(r"(?m)^([^,\n]*),", r"\1;", GERMAN),
    "padded by a spreadsheet": "".join(f"{line},,\r\n" for line in ENGLISH.splitlines()),
    "old Mac line ends": ENGLISH.replace("\n", "\r"),
    "no blank lines": re.sub("\n+", "\n", ENGLISH),
    "double spaced": ENGLISH.replace("\n", "\r\r\n"),
    "bare name": ENGLISH.replace(f"Name,{NAME}", "Name"),
    "name and birth date deleted": ENGLISH.split("\n", 2)[2],
    "UTF-16": GERMAN.encode("utf-16"),
    "Windows": GERMAN.encode("cp1252"),
    "Russian Windows": in_language("Синусовый ритм", "512,5 Гц", with_comma)
    .replace("µV", "мкВ")
    .encode("cp1251"),
}


@pytest.mark.parametrize("kind", SAME)
def test_language_and_saving_change_nothing(save, kind):
    reading = reading_in(save(SAME[kind]))
    assert_holds(reading, SAMPLES_UV)
    assert (reading.format_name, reading.trace.rate_hz, reading.trace.lead) == ("Apple Watch CSV", 512.5, "I")
    assert reading.recorded_at.isoformat() == "2024-03-05T14:06:07+01:00"
    assert reading.device_verdict == "normal"


def test_whole_numbers_with_thousands_marks_keep_their_peaks(save):
    whole_uv = 2 * heart_uv(512)
    assert_holds(reading_in(save(apple_csv(whole_uv, number='"{:,}"'.format))), whole_uv)


def test_unknown_wording_gives_no_verdict(save):
    assert reading_in(save(apple_csv(SAMPLES_UV, "Kein Vorhofflimmern"))).device_verdict is None


def test_cleared_cells_stay_a_gap(save):
    lines = ENGLISH.splitlines()
    lines[113:213] = [""] * 100
    expected_uv = SAMPLES_UV.copy()
    expected_uv[100:200] = np.nan
    assert_holds(reading_in(save(lines)), expected_uv)


def test_text_among_the_samples_is_refused_by_its_line(save):
    lines = ENGLISH.splitlines()
    lines[499] = NAME
    with pytest.raises(EcgError, match="Line 500 "):
        reading_in(save(lines))


def test_a_header_alone_is_too_short(save):
    with pytest.raises(EcgError, match="too short"):
        reading_in(save(apple_csv(SAMPLES_UV[:0])))


@pytest.mark.parametrize(
    ("options", "cause"), [({"rate_hz": 300}, "own sampling rate"), ({"lead": "II"}, "no lead")]
)
def test_options_may_not_contradict_the_watch(save, options, cause):
    with pytest.raises(EcgError, match=cause):
        reading_in(save(ENGLISH), **options)


def test_a_table_that_mentions_a_watch_is_still_a_table(save):
    lines = ["Device,Watch6", "Sample rate,512 Hz", "Unit,uV", "index,ecg"]
    reading = reading_in(save(lines + [f"{n},{uv}" for n, uv in enumerate(heart_uv(512))]))
    assert_holds(reading, heart_uv(512))
