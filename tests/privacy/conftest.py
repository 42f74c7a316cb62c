import pytest

from tests.support.whole_life import fill_every_table


@pytest.fixture
def life(patient, doctor, admin):
    return fill_every_table(patient, doctor, admin)
