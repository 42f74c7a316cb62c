import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from detection.errors import EcgError, MissingRateError
from detection.formats import read
from detection.formats.matlab import variables as matlab_variables

VERSIONS = {"4": {"format": "4"}, "5": {}, "5, compressed": {"do_compression": True}}
LAYOUTS = {
    "a row of counts": lambda mv: {"val": np.rint(mv * 1000).astype(np.int16)[None], "Fs": 300.0},
    "a column among notes": lambda mv: {"name": "Ada Example", "x": mv[:, None], "age": 70.0, "fs": 300.0},
    "beside its times": lambda mv: {"t": np.arange(len(mv)) / 300, "ecg": mv.astype(np.float32)},
    "leads in rows": lambda mv: {"ecg": np.stack([mv, -mv, mv / 2]), "sampling_rate": 300.0},
    "times in a column": lambda mv: {"data": np.c_[np.arange(len(mv)) / 300, mv]},
    "beside a longer signal": lambda mv: {"sound": np.sin(np.arange(9000.0)), "II": mv, "fs": 300.0},
}


def matlab_file(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_samples(save, samples_mv, in_small_pieces, layout, version):
    ecg = read(save(matlab_file(LAYOUTS[layout](samples_mv), **VERSIONS[version])))
    assert ecg.rate_hz == 300
    assert_allclose(ecg.samples_mv, samples_mv, atol=1e-6)


def test_the_fields_of_a_structure_are_searched(save, samples_mv):
    path = save(
        matlab_file({"ECG": {"sex": "Female", "age": 70, "data": np.stack([-samples_mv, samples_mv])}})
    )
    with pytest.raises(MissingRateError):
        read(path, lead="2")
    assert_allclose(read(path, rate_hz=300, lead="2").samples_mv, samples_mv)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-20], "truncated"),
        (lambda data: data[:500] + bytes(8) + data[508:], "damaged"),
        (lambda data: b"MATLAB 7.3" + data[10:], "version 7.3"),
        (lambda data: data[:128], "no array"),
    ],
)
def test_a_file_that_cannot_be_read(save, samples_mv, damage, cause):
    with pytest.raises(EcgError, match=cause):
        read(save(damage(matlab_file({"ecg": samples_mv}, do_compression=True))), rate_hz=300)


def test_unpacking_stops_at_the_limit(save, monkeypatch):
    monkeypatch.setattr(matlab_variables, "MAX_MATLAB_UNPACKED_BYTES", 2**20)
    with pytest.raises(EcgError, match="too large"):
        read(save(matlab_file({"ecg": np.zeros(2**18)}, do_compression=True)), rate_hz=300)
