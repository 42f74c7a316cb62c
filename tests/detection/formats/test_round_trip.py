"""An export that is read again stands as the recording did."""

import csv
import io
import zipfile
from datetime import datetime, timedelta, timezone
from pathlib import Path

import edfio
import numpy as np
import openpyxl
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import detection
from detection.beats.dropouts import find_dropouts, without_gain
from detection.ecg import Ecg
from detection.exports import EXPORTS
from detection.formats.leads import STANDARD_NAMES
from detection.formats.reading import DeviceVerdict
from detection.simulation import simulate
from detection.simulation.events import with_standstill, with_wide_tachycardia
from detection.trace import Trace

RATES_HZ = (100, 128, 130.05, 250, 300, 511.98765432101, 512.4, 999.9, 2000)
LEADS = sorted(set(STANDARD_NAMES.values()))
HEARTS = (
    lambda ecg: ecg,
    lambda ecg: with_standstill(ecg, 3, 10),
    lambda ecg: with_standstill(ecg, ecg.duration_s - 7, ecg.duration_s),
    lambda ecg: with_wide_tachycardia(ecg, 2, 11),
)


def exported(key, ecg, started_at=None, **details):
    return b"".join(EXPORTS[key].write(Trace.of(ecg), started_at, **details))


def one_of(rng, choices):
    return choices[rng.integers(len(choices))]


def any_recording(rng):
    """From any converter: in whole microvolts or not, faint or huge, far from zero, with jolts and gaps."""
    rate_hz, rhythm = one_of(rng, RATES_HZ), one_of(rng, ("normal", "af", "other", "noisy"))
    ecg = simulate(rhythm, duration_s=rng.uniform(12, 20), rate_hz=rate_hz, seed=int(rng.integers(1000)))
    samples_mv = one_of(rng, HEARTS)(ecg).samples_mv * one_of(rng, (1, 1, 1, 0.0037, 0.731, 41.3))
    samples_mv += one_of(rng, (0, 0, 2.048, -310))
    samples_mv[:9] += one_of(rng, (0, 0, -39, 1700))
    if rng.random() < 0.5 and np.ptp(samples_mv[9:]) > 0.1:
        samples_mv = np.rint(samples_mv * 1000) / 1000
    for start in rng.choice([0, 700, len(samples_mv) - 30], rng.integers(3)):
        samples_mv[start : start + rng.integers(1, rate_hz)] = np.nan
    return Ecg(
        samples_mv, rate_hz, gain_known=rng.random() < 0.6, lead=one_of(rng, (None, one_of(rng, LEADS)))
    )


def any_start(rng):
    zone = timezone(timedelta(minutes=15 * int(rng.integers(-40, 50))))
    return one_of(rng, (None, datetime(2020, 1, 1, tzinfo=zone) + timedelta(seconds=rng.uniform(0, 1e8))))


def verdict(ecg):
    found = detection.analyze(ecg)
    return found.rhythm, found.reason, found.flags, found.urgency, [event.kind for event in found.events]


@pytest.mark.parametrize("seed", range(24))
def test_any_recording_comes_back_with_its_verdict_and_all_that_is_known_of_it(save, reading_of, seed):
    rng = np.random.default_rng(seed)
    ecg, started_at = any_recording(rng), any_start(rng)
    details = {"simulated": rng.random() < 0.5, "device_verdict": one_of(rng, (None, *DeviceVerdict))}
    expected = verdict(ecg)
    for key in EXPORTS:
        reading = reading_of(save(exported(key, ecg, started_at, **details)))
        back = reading.trace.ecg()
        assert {name: getattr(reading, name) for name in details} == details, key
        assert str(reading.recorded_at) == str(started_at), key
        assert (back.gain_known, back.lead, reading.leads) == (ecg.gain_known, ecg.lead, ()), key
        assert back.rate_hz == pytest.approx(ecg.rate_hz, abs=1e-9), key
        assert_allclose(back.samples_mv, ecg.samples_mv, rtol=0, atol=7e-5, err_msg=key)
        assert verdict(back) == expected, key


@pytest.mark.parametrize("key", EXPORTS)
@pytest.mark.parametrize("jolt_mv", [0, 9, 31, 400])
def test_whole_microvolts_come_back_to_the_last_bit(save, key, jolt_mv):
    samples_mv = simulate("af", duration_s=10, rate_hz=512.4, seed=1).samples_mv.copy()
    samples_mv[:2] = jolt_mv, -jolt_mv
    assert_array_equal(detection.read(save(exported(key, Ecg(samples_mv, 512.4)))).samples_mv, samples_mv)


@pytest.mark.parametrize("key", EXPORTS)
def test_the_faint_noise_of_a_standstill_is_not_rounded_into_lost_contact(save, key):
    samples_mv = simulate("normal", seed=1).samples_mv.copy()
    samples_mv[3000:6000] = np.random.default_rng(1).normal(0, 5e-6, 3000)
    samples_mv[:5] = 400
    back = detection.read(save(exported(key, Ecg(samples_mv, 300))))
    assert not find_dropouts(without_gain(back.samples_mv), 300).frozen.any()


def test_the_padding_of_an_edf_is_neither_time_nor_a_gap(save):
    samples_mv = np.resize(simulate("normal", rate_hz=100, seed=1).samples_mv, 262_147)  # a prime
    content = exported("edf", Ecg(samples_mv, 100))
    assert len(edfio.read_edf(content).signals[0].data) == 262_200
    assert_array_equal(detection.read(save(content)).samples_mv, samples_mv)


@pytest.mark.parametrize("name", ["ecg.csv", "ecg.edf", "ecg.zip"])
def test_exports_of_the_first_release_still_read(reading_of, name):
    expected_mv = np.rint(1500 * np.sin(np.arange(1171) / 9) ** 15) / 1000
    expected_mv[300:340] = np.nan
    reading = reading_of(Path(__file__).parent / "exports-0.1.0" / name)
    assert (reading.trace.rate_hz, reading.trace.lead, reading.trace.gain_known) == (130.05, "II", True)
    assert reading.recorded_at.isoformat() == "2024-03-04T05:06:07.250000-03:30"
    assert (reading.simulated, reading.device_verdict) == (False, None)
    assert_allclose(reading.trace.ecg().samples_mv, expected_mv, atol=1e-4)


@pytest.fixture
def awkward():
    """Undated, and with more levels than 16 bits hold."""
    samples_mv = simulate("af", duration_s=10, seed=1).samples_mv * 0.731
    samples_mv[:5] = 400
    ecg = Ecg(samples_mv, 300)
    return samples_mv, lambda key: exported(key, ecg, simulated=True, device_verdict=DeviceVerdict.AF)


def test_other_programs_read_an_awkward_export(awkward, tmp_path):
    samples_mv, export = awkward
    file = edfio.read_edf(export("edf"))
    assert file.labels == ("ECG", "Remainder")
    assert "simulated" in file.local_recording_identification
    assert_allclose(file.signals[0].data, samples_mv, atol=0.005)
    zipfile.ZipFile(io.BytesIO(export("wfdb"))).extractall(tmp_path)
    record = wfdb.rdrecord(str(tmp_path / "ecg"))
    assert (record.base_date, record.comments) == (None, ["Exported by afweb simulated device=af lead=X"])
    assert_allclose(record.p_signal[:, 0], samples_mv, atol=1e-6)
    assert_array_equal(np.loadtxt(io.BytesIO(export("csv")), delimiter=",", skiprows=3)[:, 1], samples_mv)


@pytest.mark.slow
def test_a_csv_that_went_through_a_spreadsheet_is_still_simulated(awkward, reading_of, tmp_path):
    rows = list(csv.reader(io.StringIO(awkward[1]("csv").decode())))
    book = openpyxl.Workbook()
    for row in [*rows[:3], *([float(cell) for cell in row] for row in rows[3:])]:
        book.active.append(row)
    book.save(tmp_path / "ecg.xlsx")
    reading = reading_of(tmp_path / "ecg.xlsx")
    assert (reading.simulated, reading.device_verdict, reading.recorded_at) == (True, "af", None)
