import struct
import tempfile
import time
import tracemalloc
import zipfile

import numpy as np
import pytest

from detection.errors import EcgError, MissingRateError
from detection.formats import read, recordings_in
from detection.formats.archive import entries, limits
from tests.support.device_files import NAME, assert_holds, found_in, heart_uv, reading_in
from tests.support.device_files.makers import (
    apple_csv,
    atc,
    fitbit_csv,
    fitbit_json,
    listed,
    withings_csv,
    zipped,
)

HEALTH_XML = f'<?xml version="1.0"?>\n<!DOCTYPE HealthData []>\n<HealthData><Me name="{NAME}"/>'
ROUTE = '<?xml version="1.0"?><gpx></gpx>'
PHOTO = b"\xff\xd8\xff\xe0\0\x10JFIF"
ATC = atc(heart_uv())
# Numbers that would be read as a trace anywhere but in an account export.
TABLE = listed(heart_uv(seed=9), "\n")
HEADER = "r 1 300 3000\n{} 16 1000(0)/mV 16 0 0 0 0 I\n"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not list(folder.iterdir())


def with_directory_field(content, offset, layout, value):
    """Changes what the directory says of its first entry."""
    changed = bytearray(content)
    struct.pack_into(layout, changed, content.index(b"PK\1\2") + offset, value)
    return bytes(changed)


@pytest.mark.parametrize("folder", ["apple_health_export/electrocardiograms", "导出/心电图"])
def test_a_health_export_gives_each_ecg_and_its_xml_is_not_unpacked(save, monkeypatch, folder):
    files = {
        f"{folder.split('/')[0]}/Export.xml": HEALTH_XML + " " * 2**20,
        f"{folder.split('/')[0]}/Routen/route.gpx": ROUTE,
        f"{folder}/b.csv": apple_csv(heart_uv(512, seed=2), "Atrial Fibrillation"),
        f"{folder}/a.csv": apple_csv(heart_uv(512)),
        f"__MACOSX/{folder}/._a.csv": b"\0\5\x16\7",
    }
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**19)
    first, second = found_in(save(zipped(files)))
    assert_holds(first, heart_uv(512))
    assert (first.device_verdict, second.device_verdict) == ("normal", "af")


def test_a_damaged_ecg_in_a_health_export_is_not_passed_over(save):
    headless = apple_csv(heart_uv(512)).split("hertz")[1]
    files = {
        "apple_health_export/a.csv": apple_csv(heart_uv(512)),
        "apple_health_export/ecg_2024-03-05.csv": headless,
    }
    _, error = found_in(save(zipped(files)))
    assert isinstance(error, MissingRateError)


def test_a_fitbit_export_gives_a_repeated_reading_once(save):
    one, other = (11 * heart_uv(250, 30, seed) for seed in range(2))
    files = {
        "Takeout/Fitbit/Atrial Fibrillation ECG/afib_ecg_reading_1.csv": fitbit_csv(one),
        "Takeout/Fitbit/Other/EcgUserData.csv": fitbit_csv(one, other, cell='"[{}]"', between=","),
        "Takeout/Fitbit/Other/api.json": fitbit_json(other),
        "Takeout/Fitbit/Other/steps.csv": TABLE,
        "Takeout/archive_browser.html": "<html>",
    }
    assert [each.format_name for each in found_in(save(zipped(files)), rate_hz=250)] == ["Fitbit CSV"] * 2


def test_a_withings_export_gives_only_its_ecgs(save):
    files = {"raw_hr_hr.csv": TABLE, "weight.csv": TABLE, "signal.csv": withings_csv(heart_uv())}
    assert_holds(reading_in(save(zipped(files)), rate_hz=300), heart_uv())


def test_a_zipped_wfdb_record_is_read_once_through_its_header(save):
    files = {
        "db/r.dat": heart_uv().astype("<i2").tobytes(),
        "db/r.hea": HEADER.format("r.dat"),
        "db/r.atr": bytes(range(256)),
        "db/RECORDS": "100\n101\n",
        "db/README": f"Recorded by {NAME} in 2024.",
        "other/r.dat.png": PHOTO,
    }
    assert_holds(reading_in(save(zipped(files))), heart_uv())


@pytest.mark.parametrize("name", ["r.dat", "../r.dat"])
def test_a_header_reaches_nothing_outside_its_folder(save, name):
    signal = heart_uv().astype("<i2").tobytes()
    save(signal, "r.dat")
    found = found_in(save(zipped({"db/r.hea": HEADER.format(name), "r.dat": signal})))
    assert all(isinstance(each, EcgError) for each in found)


def test_entry_paths_are_never_followed(save, tmp_path):
    path = save(zipped({"../../escaped": ATC, f"{tmp_path}/absolute": atc(heart_uv(seed=2))}))
    assert len(found_in(path)) == 2
    assert {each.name for each in tmp_path.rglob("*")} == {"scratch", path.name}


def test_bad_files_come_after_the_good_and_a_table_can_ask_for_its_rate(save):
    path = save(zipped({f"a {NAME}.atc": ATC[:-9], "b.csv": TABLE, "c.zip": zipped({"d": ATC})}))
    good, truncated, rateless = found_in(path)
    assert_holds(good, heart_uv())
    assert "truncated" in str(truncated)
    assert isinstance(rateless, MissingRateError)
    assert read(path).duration_s == 10


def test_the_folder_is_private_and_goes_when_reading_is_abandoned(save, scratch):
    path = save(zipped({"a": ATC, "b": atc(heart_uv(seed=2))}))
    found = recordings_in([(path.name, path)])
    next(found)
    assert [each.stat().st_mode & 0o777 for each in scratch.iterdir()] == [0o700]
    found.close()


ONE_FILE = zipped({NAME: ATC})
REFUSED = [
    ("Apple Health export holds no ECG", zipped({"export.xml": HEALTH_XML, "route.gpx": ROUTE})),
    ("Apple Health export holds no ECG", zipped({"apple_health_export/export.xml": HEALTH_XML})),
    ("Fitbit export holds heart rates", zipped({"Takeout/Fitbit/Global Export Data/heart_rate.csv": TABLE})),
    ("Withings export holds", zipped({"aggregates_steps.csv": TABLE, "signal.csv": withings_csv()})),
    ("Samsung Health", zipped({"a/com.samsung.health.ecg.1.csv": "com.samsung.health.ecg,1\n"})),
    ("photo", zipped({NAME: PHOTO})),
    ("holds no ECG", zipped({})),
    ("office document", zipped({"[Content_Types].xml": "<a/>", "word/document.xml": NAME})),
    ("truncated", ONE_FILE[:-30]),
    ("encrypted", with_directory_field(ONE_FILE, 8, "<H", 1)),
    ("checksum", with_directory_field(ONE_FILE, 16, "<I", 0)),
    ("checksum", with_directory_field(ONE_FILE, 24, "<I", 500)),
    ("compressed in a way", zipped({NAME: ATC}, zipfile.ZIP_BZIP2)),
    ("too large once unpacked", with_directory_field(ONE_FILE, 24, "<I", 2**31)),
    ("nested too deeply", zipped({"a": zipped({"b": zipped({"c": ONE_FILE})})})),
]


@pytest.mark.parametrize(("cause", "content"), REFUSED, ids=[cause for cause, _ in REFUSED])
def test_a_zip_that_gives_no_ecg_says_why(save, cause, content):
    with pytest.raises(EcgError, match=cause):
        reading_in(save(content), rate_hz=300)


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [
        ("MAX_ZIP_BYTES", 1000, "too large"),
        ("MAX_ENTRIES", 2, "too many files"),
        ("MAX_DIRECTORY_BYTES", 100, "too many files"),
        ("MAX_UNPACKED_BYTES", 2 * len(ATC), "too large once unpacked"),
    ],
)
def test_past_a_limit_nothing_is_unpacked(save, monkeypatch, limit, value, cause):
    monkeypatch.setattr(limits, limit, value)
    monkeypatch.delattr(entries, "unpack")
    with pytest.raises(EcgError, match=cause):
        reading_in(save(zipped(dict.fromkeys("abc", ATC))))


def test_limits_count_through_nested_zips(save, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ENTRIES", 5)
    inner = zipped(dict.fromkeys("abc", ATC))
    _, error = found_in(save(zipped({"a": inner, "b": inner})))
    assert "too many files" in str(error)


@pytest.mark.slow
def test_a_health_export_of_gigabytes_is_read_in_little_time_and_memory(tmp_path):
    path = tmp_path / "export.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("apple_health_export/export.xml", "w", force_zip64=True) as xml:
            xml.write(HEALTH_XML.encode())
            for _ in range(2100):
                xml.write(b" " * 2**20)
        for number in range(3000):
            archive.writestr(f"apple_health_export/workout-routes/{number}.gpx", ROUTE * 100)
        for shift in range(20):
            archive.writestr(
                f"apple_health_export/ecgs/{shift}.csv", apple_csv(np.roll(heart_uv(512), shift))
            )
    started = time.process_time()
    assert len(found_in(path)) == 20
    assert time.process_time() - started < 30
    tracemalloc.start()
    try:
        read(path)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < 50 * 2**20
