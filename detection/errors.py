"""The errors that bad input raises."""


class EcgError(ValueError):
    """Input that cannot be read or analysed. The message names the cause and is fit to show to a patient.

    Examples
    --------
    >>> import detection
    >>> try:
    ...     detection.Ecg([0.0, 0.1], rate_hz=50)
    ... except detection.EcgError as error:
    ...     print(error)
    A sampling rate of 50 Hz cannot be analysed. It must be from 100 to 2,000 Hz.
    """


class NoRoomError(EcgError):
    """Nothing is wrong with the file, but the disk is too full to read it just now."""


class MissingRateError(EcgError):
    """The file is readable but does not state its sampling rate, so the caller can ask for it."""


class ContradictedRateError(EcgError):
    """The file states a rate, and the caller gave another."""
