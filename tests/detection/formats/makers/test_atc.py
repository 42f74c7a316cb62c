import pytest

from detection.errors import EcgError
from tests.support.device_files import assert_holds, heart_uv, reading_in
from tests.support.device_files.makers import atc, atc_block

FILE = atc(heart_uv())


@pytest.mark.parametrize("signed", [False, True])
def test_either_kind_of_checksum_is_accepted(save, signed):
    reading = reading_in(save(atc(heart_uv(), signed=signed)))
    assert_holds(reading, heart_uv())
    assert (reading.trace.rate_hz, reading.trace.lead, reading.leads) == (300, "I", ())
    assert reading.recorded_at.isoformat() == "2024-03-05T14:06:07-07:00"


def test_six_leads_can_be_chosen_from(save):
    path = save(atc(*(heart_uv(seed=seed) for seed in range(6))))
    assert reading_in(path).leads == ("I", "II", "III", "aVR", "aVL", "aVF")
    assert_holds(reading_in(path), heart_uv(seed=0))
    assert_holds(reading_in(path, lead="avl"), heart_uv(seed=4))


def test_a_blank_date_and_an_unknown_block_do_no_harm(save):
    assert reading_in(save(atc(heart_uv(), date="") + atc_block(b"new ", b"123"))).recorded_at is None


BAD = {
    "checksum": FILE[:2000] + bytes([FILE[2000] ^ 1]) + FILE[2001:],
    "truncated": FILE[:-10],
    "missing": atc(),
}


@pytest.mark.parametrize("cause", BAD)
def test_damage_is_named(save, cause):
    with pytest.raises(EcgError, match=cause):
        reading_in(save(BAD[cause]))
