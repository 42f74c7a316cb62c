"""Simulated recordings, written as devices and clinics write theirs. Every file names the same patient."""

import traceback
from functools import cache

import numpy as np

from detection.errors import EcgError
from detection.formats import recordings_in
from detection.formats.table.cells import UnreadableCellError
from detection.simulation import simulate

NAME = "Ada Example"


@cache
def heart_uv(rate_hz=300, duration_s=10, seed=1):
    ecg = simulate("normal", duration_s=duration_s, rate_hz=rate_hz, seed=seed)
    samples_uv = np.rint(ecg.samples_mv * 1000).astype(int)
    samples_uv.flags.writeable = False
    return samples_uv


def found_in(path, **options):
    """Every reading and error in a file, none of which may name the patient."""
    found = list(recordings_in([(path.name, path)], **options))
    for each in found:
        assert "Example" not in repr(each)
        error = each if isinstance(each, EcgError) else None
        # A file mutated past recognition falls to the table reader, which hides its causes with `from None`.
        while error and not isinstance(error, UnreadableCellError):
            assert "Example" not in "".join(traceback.format_exception_only(error)) + repr(vars(error))
            error = error.__cause__ or error.__context__
    return found


def reading_in(path, **options):
    (found,) = found_in(path, **options)
    if isinstance(found, EcgError):
        raise found
    return found


def assert_holds(reading, expected_uv, tolerance_uv=0.001):
    np.testing.assert_allclose(reading.trace.ecg().samples_mv * 1000, expected_uv, rtol=0, atol=tolerance_uv)
