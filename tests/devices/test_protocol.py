import json
from contextlib import suppress
from uuid import uuid4

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from afweb.runtime.limits import MAX_MESSAGE_BYTES
from devices.protocol import Message, ProtocolError, parse

START = {"type": "start", "recording": str(uuid4()), "rate_hz": 512.4, "unit": "uV"}
SAMPLES = {"type": "samples", "at": 0, "values": [1, None, -2.5]}


def test_a_start_keeps_its_rate_time_and_lead():
    start = parse(json.dumps(START | {"started_at": "2026-03-01T10:00:00+02:00", "lead": "II", "extra": 1}))
    assert (start.rate_hz, start.started_at.timestamp(), start.lead) == (512.4, 1772352000, "II")


def test_null_is_a_lost_sample():
    np.testing.assert_array_equal(parse(json.dumps(SAMPLES)).values, [1, np.nan, -2.5])


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ("{", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        (b"\xff\x00\x01", "not valid JSON"),
        ("[1]", "JSON object"),
        (" " * (MAX_MESSAGE_BYTES + 1), "too large"),
        ({"type": "hello"}, '"type"'),
        (START | {"recording": "7"}, "UUID"),
        (START | {"rate_hz": "300"}, "must be a number"),
        (START | {"rate_hz": 5}, "100 to 2,000"),
        (START | {"unit": "inch"}, '"unit"'),
        (START | {"lead": "I\0"}, '"lead"'),
        (START | {"started_at": "2026-03-01T10:00:00"}, "with a zone"),
        (START | {"started_at": "1970-01-01T00:00:09Z"}, "Set the clock"),
        (SAMPLES | {"at": -1}, '"at"'),
        (SAMPLES | {"at": True}, '"at"'),
        (SAMPLES | {"values": ["1"]}, "list of numbers"),
        (SAMPLES | {"values": [True]}, "list of numbers"),
        (SAMPLES | {"values": [float("nan")]}, "NaN"),
        (SAMPLES | {"values": [10**400]}, "too large"),
        ('{"type": "samples", "at": 0, "values": [1e999]}', "too large"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_bad_message_names_its_cause(message, cause):
    with pytest.raises(ProtocolError, match=cause):
        parse(json.dumps(message) if isinstance(message, dict) else message)


any_json = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=5,
)


@given(st.sampled_from([*START, *SAMPLES, "started_at", "lead", "initData"]), any_json)
def test_any_field_value_gives_a_message_or_a_protocol_error(field, value):
    for message in (START, SAMPLES):
        with suppress(ProtocolError):
            assert isinstance(parse(json.dumps(message | {field: value})), Message)
