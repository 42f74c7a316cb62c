import pytest

from detection.errors import EcgError, MissingRateError
from tests.support.device_files import assert_holds, found_in, heart_uv, reading_in
from tests.support.device_files.makers import fitbit_csv, fitbit_json, withings_csv

FITBIT_COUNTS = 11 * heart_uv(250, 30)


@pytest.mark.parametrize(
    ("cell", "between"), [('"[{}]"', ","), ('"{}"', ", "), ("[{}]", " "), ("[{}]", ","), ('"{}"', ",\n")]
)
def test_withings_gives_each_row_whatever_its_punctuation(save, cell, between):
    first, second = found_in(save(withings_csv(heart_uv(), heart_uv(seed=2), cell=cell, between=between)))
    assert_holds(first, heart_uv())
    assert_holds(second, heart_uv(seed=2))
    assert (first.trace.rate_hz, second.recorded_at.isoformat()) == (300, "2024-03-02T14:06:07")


@pytest.mark.parametrize("position", [1, 3])
@pytest.mark.parametrize("uv_per_unit", [1, 1000])
def test_withings_may_be_in_microvolts_or_millivolts(save, position, uv_per_unit):
    assert_holds(reading_in(save(withings_csv(heart_uv() / uv_per_unit, position=position))), heart_uv())


def test_one_bad_withings_row_does_not_stop_the_next(save):
    cut, whole = found_in(save(withings_csv(heart_uv(duration_s=15), heart_uv(duration_s=30), duration_s=30)))
    assert "cut short" in str(cut)
    assert whole.trace.duration_s == 30


def test_a_truncated_withings_file_gives_its_whole_rows_and_says_so(save):
    whole, cut = found_in(save(withings_csv(heart_uv(), heart_uv(seed=2))[:-200]))
    assert_holds(whole, heart_uv())
    assert "truncated" in str(cut)


@pytest.mark.parametrize("content", [withings_csv(), fitbit_csv(), fitbit_json()])
def test_an_export_without_recordings_says_so(save, content):
    with pytest.raises(EcgError, match="holds no ECG"):
        reading_in(save(content))


@pytest.mark.parametrize(("cell", "between"), [("[{}]", "  "), ('"[{}]"', ", ")])
def test_fitbit_csv_has_no_known_gain(save, cell, between):
    reading = reading_in(save(fitbit_csv(FITBIT_COUNTS, cell=cell, between=between)))
    assert (reading.trace.rate_hz, reading.trace.duration_s, reading.trace.gain_known) == (250, 30, False)
    assert (reading.recorded_at.isoformat(), reading.device_verdict) == (
        "2024-03-05T14:06:07+00:00",
        "normal",
    )


def test_fitbit_csv_of_an_unusual_length_needs_its_rate(save):
    path = save(fitbit_csv(heart_uv(500, 30)))
    with pytest.raises(MissingRateError):
        reading_in(path)
    assert reading_in(path, rate_hz=500).trace.duration_s == 30


def test_truncated_fitbit_csv_is_refused(save):
    with pytest.raises(EcgError, match="truncated"):
        reading_in(save(fitbit_csv(FITBIT_COUNTS)[:-50]))


def test_fitbit_json_is_scaled_by_its_factor(save):
    first, second = found_in(save(fitbit_json(FITBIT_COUNTS, -FITBIT_COUNTS)))
    assert_holds(first, FITBIT_COUNTS / 10.922)
    assert_holds(second, -FITBIT_COUNTS / 10.922)
    assert (first.trace.rate_hz, first.trace.gain_known, first.device_verdict) == (250, True, "af")
