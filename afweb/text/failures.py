"""Why a recording has no result, or why its stream ended early. The code is stored, and the words shown."""

from collections.abc import Mapping
from enum import StrEnum


class Code(StrEnum):
    """The values are stored, so none ever changes."""

    INTERNAL = "internal"
    # Its `cause` is the message of the check that refused the ECG or the sensor's address.
    REFUSED = "refused"
    ABANDONED = "abandoned"
    CONNECTION_LOST = "connection_lost"
    NOT_RESUMED = "not_resumed"
    MALFORMED = "malformed"
    NEW_RECORDING = "new_recording"
    NEW_CONNECTION = "new_connection"
    DEVICE_CHANGED = "device_changed"
    ACCOUNT_INACTIVE = "account_inactive"
    LOGGED_OUT = "logged_out"
    DELETED = "deleted"


WORDS = {
    Code.INTERNAL: (
        "afweb ran into a fault of its own while analysing this recording. The ECG itself is kept."
    ),
    Code.REFUSED: "{cause}",
    Code.ABANDONED: "The sensor stopped sending and did not come back.",
    Code.CONNECTION_LOST: "The connection to the sensor was lost.",
    Code.NOT_RESUMED: (
        "The connection to the sensor was lost, and the sensor could not pick up where it left off."
    ),
    Code.MALFORMED: "The sensor sent something that afweb cannot read. {cause}",
    Code.NEW_RECORDING: "A new recording was started on the same sensor.",
    Code.NEW_CONNECTION: "A newer connection has taken over this recording.",
    Code.DEVICE_CHANGED: "An admin has disabled or changed this device.",
    Code.ACCOUNT_INACTIVE: "The patient's account is no longer active.",
    Code.LOGGED_OUT: "You are logged out.",
    Code.DELETED: "The patient has deleted this recording.",
}


class Failure:
    def __init__(self, code: Code, **parameters: str) -> None:
        self.code, self.parameters = code, parameters

    def __str__(self) -> str:
        return WORDS[self.code].format(**self.parameters)

    def as_json(self) -> dict[str, str]:
        return {"code": self.code.value, **self.parameters}

    @staticmethod
    def from_json(stored: Mapping[str, str]) -> "Failure | None":
        """An empty object stands for none."""
        parameters = dict(stored)
        return Failure(Code(parameters.pop("code")), **parameters) if stored else None
