import pytest

from detection.errors import EcgError
from tests.support.device_files import NAME, reading_in

FILES = {
    "photo": b"\0\0\0\x18ftypheic",
    "Samsung Health's list": f"\ufeffcom.samsung.health.ecg,1,1\nname,mean_heart_rate\n{NAME},70\n",
    "heart rates or other": f'[{{"dateTime": "{NAME}", "value": {{"bpm": 70}}}}]',
    "whole export.zip": f'<?xml version="1.0"?>\n<!DOCTYPE HealthData [\n]><HealthData>{NAME}',
    "machine's own kind of XML": f"<RestingECG>{NAME}</RestingECG>",
    "ISHNE": b"ISHNE1.0\0\0" + NAME.encode(),
    "another kind than zip": b"\x1f\x8b\x08\0" + NAME.encode(),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_file_that_is_not_read_is_called_what_it_is(save, kind):
    with pytest.raises(EcgError, match=kind):
        reading_in(save(FILES[kind]), rate_hz=300)
