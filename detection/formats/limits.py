"""How much is read, so that memory stays bounded whatever a file holds or claims to hold."""

from detection.errors import EcgError

MB = 2**20
DAY_S = 86_400
# For `detection.read`, whose caller asks for that: 14 days at 300 Hz.
MAX_SAMPLES_AT_ONCE = 400_000_000
MAX_DURATION_DAYS = 31
MAX_TABLE_BYTES = 8192 * MB
# Each takes 8 bytes of temporary disk space.
MAX_TABLE_CELLS = 1_000_000_000
MAX_TABLE_COLUMNS = 64
MAX_JSON_BYTES = 16 * MB
MAX_SIGNAL_FILE_BYTES = 16_384 * MB
MAX_TIMED_RECORDS = 3_000_000
MAX_MATLAB_UNPACKED_BYTES = 4096 * MB
MAX_MATLAB_ELEMENTS = 20_000
MAX_WORKBOOK_BYTES = 256 * MB
MAX_WORKBOOK_TEXT_BYTES = 32 * MB
MAX_SHEETS = 100


def require_size_within(size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise EcgError(
            f"This file is too large: the limit for its format is {limit_bytes // MB:,} MB. "
            "Export a shorter recording."
        )


def require_short_enough(duration_s: float) -> None:
    if not duration_s <= MAX_DURATION_DAYS * DAY_S:
        raise EcgError(
            f"This recording is too long: the limit is {MAX_DURATION_DAYS} days. Export a shorter part of it."
        )


def require_mostly_present(recorded_s: float, duration_s: float) -> None:
    """A small file may not claim weeks of gaps, all of which would be stored and searched."""
    if duration_s > max(DAY_S, 10 * recorded_s):
        raise EcgError(
            "This file's parts lie days apart, so it is damaged or holds several recordings. "
            "Export one recording alone."
        )
