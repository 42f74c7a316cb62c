import json

import numpy as np
import pytest

from detection.errors import EcgError
from tests.support.device_files import assert_holds, found_in, heart_uv, reading_in
from tests.support.device_files.clinical import bundle, coded, observation, sampled

ONE, TWO = (heart_uv(250, seed=seed) for seed in range(2))
LEAD_I, LEAD_II = "131329", "131330"


@pytest.fixture
def write(save):
    return lambda resource: save(json.dumps(resource))


def from_healthkit(parts, count=2500, stated_hz=250):
    return observation(
        coded("HKElectrocardiogram.NumberOfVoltageMeasurements", valueQuantity={"value": count}),
        coded("HKElectrocardiogram.SamplingFrequency", valueQuantity={"value": stated_hz}),
        coded("HKElectrocardiogram.Classification", valueString="inconclusiveHighHeartRate"),
        *(sampled(LEAD_I, part, period=0.004) for part in parts),
        code="HKElectrocardiogram",
        effectivePeriod={"start": "2024-03-05T14:06:17.123456789Z", "end": "2024-03-05T14:06:07.123456789Z"},
    )


SAME = {
    "component": observation(sampled(LEAD_I, ONE)),
    "own value": observation() | sampled(LEAD_I, ONE),
    "bundle": bundle(coded("8867-4", valueQuantity={"value": 70}), observation(sampled(LEAD_I, ONE))),
    "contained": {"resourceType": "DiagnosticReport", "contained": [observation(sampled(LEAD_I, ONE))]},
    "factor and origin": observation(
        sampled(LEAD_I, 2 * ONE + 1000, factor=0.0005, origin={"value": -0.5, "unit": "mV"})
    ),
    "R5 interval": observation(sampled(LEAD_I, ONE, period=None, interval=0.004, intervalUnit="s")),
    "period in seconds": observation(sampled(LEAD_I, ONE, period=0.004)),
    "parts": observation(*(sampled(LEAD_I, part) for part in np.array_split(ONE, 3))),
    "HealthKit": from_healthkit(np.array_split(ONE, 3)),
}


@pytest.mark.parametrize("kind", SAME)
def test_every_way_of_writing_one_lead(write, kind):
    reading = reading_in(write(SAME[kind]))
    assert_holds(reading, ONE)
    assert (reading.trace.rate_hz, reading.trace.lead, reading.trace.gain_known) == (250, "I", True)
    assert reading.recorded_at.isoformat() == "2024-03-05T14:06:07+00:00"
    assert reading.device_verdict == ("high_rate" if kind == "HealthKit" else None)


def test_markers_are_gaps(write):
    reading = reading_in(write(observation(sampled(LEAD_I, ["E", "U", "L", *ONE[3:]]))))
    assert_holds(reading, [np.nan] * 3 + ONE[3:].tolist())


@pytest.mark.parametrize(
    "resource",
    [
        observation(sampled(LEAD_II, TWO), sampled(LEAD_I, ONE)),
        bundle(observation(sampled(LEAD_II, TWO)), observation() | sampled(LEAD_I, ONE)),
    ],
)
def test_several_leads_are_one_recording(write, resource):
    assert reading_in(write(resource)).leads == ("II", "I")
    assert_holds(reading_in(write(resource)), ONE)
    assert_holds(reading_in(write(resource), lead="II"), TWO)


@pytest.mark.parametrize(
    "components",
    [
        [sampled("131328", np.column_stack([ONE, TWO]).ravel(), dimensions=2)],
        [sampled("131328", ONE), sampled("131328", TWO)],
    ],
)
def test_unnamed_leads_are_chosen_by_number_and_never_joined(write, components):
    assert_holds(reading_in(write(observation(*components)), lead="2"), TWO)


def test_an_averaged_beat_is_not_joined_to_its_lead(write):
    beat = sampled(LEAD_I, ONE[:300])
    assert_holds(reading_in(write(observation(beat, sampled(LEAD_I, ONE)))), ONE)


def test_a_bundle_gives_each_recording(write):
    first, second = found_in(write(bundle(*(observation(sampled(LEAD_I, uv)) for uv in (ONE, TWO)))))
    assert_holds(first, ONE)
    assert_holds(second, TWO)


REFUSED = [
    ("no ECG trace", bundle(coded("8867-4", valueQuantity={"value": 70}))),
    ("no ECG trace", observation(sampled("pleth", ONE), code="59408-5")),
    ("no ECG trace", observation(sampled(LEAD_I, ONE), status="entered-in-error")),
    ("cannot be analysed", observation(sampled(LEAD_I, ONE, period=0.2))),
    ("do not agree", from_healthkit([ONE], count=3750)),
    ("do not agree", from_healthkit([ONE], stated_hz=200)),
]


@pytest.mark.parametrize(("cause", "resource"), REFUSED)
def test_what_is_not_a_whole_ecg_is_refused(write, cause, resource):
    with pytest.raises(EcgError, match=cause):
        reading_in(write(resource))


@pytest.mark.parametrize(
    ("cause", "piece", "count"), [("truncated", "[", 9999), ("too many", "[],", 1_100_000)]
)
def test_json_that_would_exhaust_the_parser_is_refused(save, cause, piece, count):
    with pytest.raises(EcgError, match=cause):
        reading_in(save('{"resourceType": "Example", "entry": [' + piece * count))
