"""One lead of ECG, and the limits on what counts as one."""

from dataclasses import KW_ONLY, dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from detection.errors import EcgError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

MIN_RATE_HZ = 100
MAX_RATE_HZ = 2000
MIN_DURATION_S = 9
# Past this a recording is long: it is searched for episodes, and the site analyses it in the background.
MAX_STRIP_S = 120
# A 9 s strip can lose a sample or two to rounding or resampling.
DURATION_SLACK_S = 0.05


class Unit(StrEnum):
    MILLIVOLT = "mV"
    MICROVOLT = "uV"
    VOLT = "V"
    COUNTS = "counts"

    def to_mv(self, values: Floats) -> Floats:
        """Counts have no known gain: they are taken at a nominal 1,000 per mV."""
        if self is Unit.MILLIVOLT:
            return values
        return values * 1000 if self is Unit.VOLT else values / 1000


@dataclass(frozen=True, eq=False)
class Ecg:
    """One lead of ECG, as evenly spaced samples.

    Parameters
    ----------
    samples_mv : array_like of float
        The samples in millivolts, in one dimension. NaN marks a gap, and an infinite value becomes NaN.
    rate_hz : float
        The sampling rate in samples a second, from 100 to 2,000. It need not be a whole number.
    gain_known : bool, default True
        False if the samples come from raw counts, so that their height in millivolts is only nominal.
    lead : str, optional
        The lead's name, such as "I".

    Raises
    ------
    EcgError
        If the samples are not a flat list of numbers, or the rate is out of range.

    Examples
    --------
    >>> import detection
    >>> ecg = detection.Ecg([0.0, 0.1, 0.9, -0.2, 0.0], rate_hz=250)
    >>> ecg.duration_s
    0.02
    """

    samples_mv: Floats
    rate_hz: float
    _: KW_ONLY
    gain_known: bool = True
    lead: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate_hz", checked_rate_hz(self.rate_hz))
        object.__setattr__(self, "samples_mv", _checked_samples(self.samples_mv))

    @property
    def duration_s(self) -> float:
        """The length in seconds, gaps included."""
        return len(self.samples_mv) / self.rate_hz


def checked_rate_hz(rate_hz: object) -> float:
    try:
        rate = float(rate_hz)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        raise EcgError("The sampling rate must be a number, in samples a second (Hz).") from None
    if not MIN_RATE_HZ <= rate <= MAX_RATE_HZ:
        raise EcgError(
            f"A sampling rate of {rate:g} Hz cannot be analysed. "
            f"It must be from {MIN_RATE_HZ} to {MAX_RATE_HZ:,} Hz."
        )
    return rate


def require_long_enough(duration_s: float) -> None:
    if duration_s < MIN_DURATION_S - DURATION_SLACK_S:
        seconds = f"{int(duration_s * 10) / 10:g}"
        raise EcgError(
            f"This recording is too short: it holds {seconds} second{'' if seconds == '1' else 's'} of ECG. "
            f"Record at least {MIN_DURATION_S}, ideally 30."
        )


def _checked_samples(samples_mv: object) -> Floats:
    try:
        samples = np.asarray(samples_mv, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise EcgError("The samples must be numbers.") from None
    if samples.ndim != 1:
        raise EcgError("The samples must be one lead: a flat list of numbers.")
    infinite = np.isinf(samples)
    return np.where(infinite, np.nan, samples) if infinite.any() else samples
