"""Limits that the server enforces as bytes arrive, and that the code behind it explains."""

import errno
import math

MAX_MESSAGE_BYTES = 2**20
MAX_REQUEST_BYTES = 8 * 2**20
# Only for a request to this path with a valid token: a day of a three-lead Holter at 360 Hz is 187 MB.
API_UPLOAD_PATH = b"/api/v1/recordings"
MAX_API_UPLOAD_BYTES = 256 * 2**20
NEEDS_TOKEN = "Send a valid API token, as the header Authorization: Bearer TOKEN."


RATE_LIMIT_PERIOD_S = 300
NO_ROOM_ERRORS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


class TooManyError(Exception):
    """Its message is for whoever asked."""

    def __init__(self, what: str, wait_s: int = RATE_LIMIT_PERIOD_S) -> None:
        minutes = math.ceil(wait_s / 60)
        super().__init__(f"Too many {what}. Try again in {minutes} minute{'s' * (minutes != 1)}.")
        self.wait_s = wait_s
