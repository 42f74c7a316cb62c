import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from afweb.recordings.models import Chunk, Recording
from afweb.recordings.storage import codec, lifecycle, samples
from detection.simulation import simulate

any_samples = (
    st.lists(st.floats(allow_infinity=False))
    | st.lists(st.integers(-(2**31), 2**31).map(lambda uv: uv / 1000) | st.just(np.nan))
    | st.lists(st.sampled_from([np.nan, 1 / 3, -1e-7, 2.00001]), min_size=8)
)


@given(any_samples)
def test_samples_come_back_exactly(values):
    samples_mv = np.array(values, dtype=float)
    np.testing.assert_array_equal(codec.decode(codec.encode(samples_mv)), samples_mv)


@pytest.mark.parametrize(
    ("data", "samples_mv"),
    [
        ("017801e361f8f288e11f230bc37f060686ff0d0d00303005e4", [0.012, -0.5, np.nan, 1.25]),
        ("027801cb6460906560086560f0656010606028656090ffc1635f7f000023e8044f", [0.00012, np.nan, -3.5]),
        ("04000000000000f83f000000000000f87f", [1.5, np.nan]),
        (
            "0319000000027801cb6490650865f0651060286590ff615f0f0016d303830378016360fccfc0c0f09f010008070200",
            [0.00012, np.nan, 0.00012, 0.00012],
        ),
    ],
)
def test_released_layouts_still_open(data, samples_mv):
    np.testing.assert_array_equal(codec.decode(bytes.fromhex(data)), samples_mv)


@pytest.mark.parametrize("gain", [1, 4.8828])
def test_an_ecg_takes_under_two_bytes_a_sample(gain):
    samples_mv = simulate("normal", seed=1).samples_mv * gain
    assert len(codec.encode(samples_mv)) < 2 * len(samples_mv)


@pytest.mark.slow
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(0, 15_000), st.integers(1, 6000)), max_size=6), st.integers(0, 20_000))
def test_repeats_are_stored_once_and_jumps_stay_gaps(patient, pieces, window_start):
    recording = Recording.objects.create(patient=patient, source="pull", rate_hz=300)
    expected = np.empty(0)
    for number, (at, length) in enumerate(pieces):
        recording = lifecycle.append(recording.id, at, np.full(length, float(number)))
        sent = np.concatenate([np.full(at, np.nan), np.full(length, number)])
        expected = np.concatenate([expected, sent[len(expected) :]])
    np.testing.assert_array_equal(samples.read(recording), expected)
    window = samples.read(recording, window_start, window_start + 5000)
    np.testing.assert_array_equal(window, expected[window_start : window_start + 5000])
    lifecycle.close(recording.id)
    assert not recording.pieces.exists()
    np.testing.assert_array_equal(samples.read(recording), expected)


def test_a_closed_recording_takes_no_more(recording):
    assert lifecycle.append(recording.id, recording.sample_count, np.ones(9)).sample_count == 9000


def test_an_analysis_never_changes(recording):
    with pytest.raises(TypeError):
        recording.analysis.save()


def test_deleting_an_account_removes_its_samples(recording):
    recording.patient.delete()
    assert not Chunk.objects.exists()
