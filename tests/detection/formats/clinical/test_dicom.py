import tracemalloc

import numpy as np
import pytest
from pydicom import uid

from detection.errors import EcgError
from detection.formats.clinical import dicom_elements
from tests.support.device_files import assert_holds, found_in, heart_uv, reading_in
from tests.support.device_files.clinical import dicom, waveform

ONE, TWO, CHEST = (heart_uv(500, seed=seed) // 2 for seed in range(3))
LEADS = {"5.6.3-9-3": CHEST, "5.6.3-9-2": TWO, "5.6.3-9-1": ONE}


def in_uv(counts):
    return counts * 2.5 + 10


@pytest.mark.parametrize("open_ended", [False, True])
@pytest.mark.parametrize(
    "syntax",
    [
        uid.ExplicitVRLittleEndian,
        uid.ImplicitVRLittleEndian,
        uid.ExplicitVRBigEndian,
        uid.DeflatedExplicitVRLittleEndian,
    ],
)
def test_lead_one_of_the_rhythm_is_read_in_every_encoding(save, syntax, open_ended):
    order = "<" if syntax.is_little_endian else ">"
    groups = waveform({"2:1": ONE[:600]}, "MEDIAN BEAT", order), waveform(LEADS, byte_order=order)
    content = dicom(*groups, syntax=syntax, open_ended=open_ended, statements=["ATRIAL FIBRILLATION"])
    reading = reading_in(save(content))
    assert_holds(reading, in_uv(ONE))
    assert (reading.trace.rate_hz, reading.trace.lead, reading.leads) == (500, "I", ("V1", "II", "I"))
    assert (reading.recorded_at.isoformat(), reading.device_verdict) == ("2024-03-05T14:06:07+01:00", "af")


def test_lead_two_is_next_and_any_can_be_chosen_across_groups(save):
    path = save(dicom(waveform({"2:3": CHEST, "private": ONE}), waveform({"2:2": TWO})))
    assert reading_in(path).leads == ("V1", "2", "II")
    assert_holds(reading_in(path), in_uv(TWO))
    assert_holds(reading_in(path, lead="2"), in_uv(ONE))


def test_the_short_leads_of_a_printout_give_way_to_its_long_strip(save):
    assert reading_in(save(dicom(waveform({"2:1": ONE[:1250]}), waveform({"2:2": TWO})))).trace.lead == "II"


def test_strips_of_the_same_lead_are_separate_recordings(save):
    later = waveform({"2:1": TWO}, MultiplexGroupTimeOffset=60_000)
    first, second = found_in(save(dicom(waveform({"2:1": ONE}), later)))
    assert (second.recorded_at - first.recorded_at).seconds == 60
    assert_holds(second, in_uv(TWO))


def test_padding_is_a_gap(save):
    counts = ONE.copy()
    counts[100:200] = -32768
    group = waveform({"2:1": counts})
    group.add_new("WaveformPaddingValue", "OW", b"\0\x80")
    assert_holds(reading_in(save(dicom(group))), np.where(counts == -32768, np.nan, in_uv(counts)))


@pytest.mark.slow
def test_a_holter_recording_stays_in_its_file(save):
    counts = np.tile(ONE, 1440)
    path = save(dicom(waveform({"2:2": counts, "2:1": counts})))
    tracemalloc.start()
    try:
        trace = reading_in(path).trace
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert trace.duration_s == 4 * 3600
    assert peak_bytes < 8 * len(counts)
    np.testing.assert_allclose(trace.ecg(len(counts) - len(ONE)).samples_mv * 1000, in_uv(ONE), atol=1e-6)


REFUSED = [
    ("no ECG rhythm", lambda: dicom(modality="CT")),
    ("no ECG rhythm", lambda: dicom(waveform({"pressure": ONE}), modality="HD")),
    ("truncated", lambda: dicom(waveform(LEADS))[:-100]),
    ("damaged", lambda: dicom(waveform(LEADS, NumberOfWaveformSamples=4999))),
    ("cannot read", lambda: dicom(waveform(LEADS, WaveformSampleInterpretation="MB"))),
    ("too complex", lambda: dicom() + b"\0\x54\0\1SQ\0\0\xff\xff\xff\xff\xfe\xff\0\xe0\xff\xff\xff\xff" * 99),
]


@pytest.mark.parametrize(("cause", "content"), REFUSED)
def test_what_is_not_a_whole_ecg_is_refused(save, cause, content):
    with pytest.raises(EcgError, match=cause):
        reading_in(save(content()))


@pytest.mark.parametrize("limit", ["MAX_INFLATED_BYTES", "MAX_ELEMENTS"])
def test_limits(save, monkeypatch, limit):
    monkeypatch.setattr(dicom_elements, limit, 20_000 if "BYTES" in limit else 20)
    with pytest.raises(EcgError, match="too large"):
        reading_in(save(dicom(waveform(LEADS), syntax=uid.DeflatedExplicitVRLittleEndian)))
