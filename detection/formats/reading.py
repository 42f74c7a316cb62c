"""What a reader finds in a file. There is no free text in it, so no name or birth date can travel with it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from detection.errors import EcgError
from detection.formats.options import Options
from detection.formats.source import Source
from detection.trace import Trace


class DeviceVerdict(StrEnum):
    """What the recording device itself said."""

    NORMAL = "normal"
    AF = "af"
    HIGH_RATE = "high_rate"
    LOW_RATE = "low_rate"
    OTHER = "other"
    INCONCLUSIVE = "inconclusive"
    UNREADABLE = "unreadable"


@dataclass(frozen=True)
class Reading:
    """One recording. Its trace may rest on an open file, so use it before asking for the next reading."""

    trace: Trace
    # For people: "Apple Watch CSV".
    format_name: str
    # Naive where the file gives a local time and no zone.
    recorded_at: datetime | None = None
    device_verdict: DeviceVerdict | None = None
    # Each value that `lead=` accepts for this recording, if there is a choice.
    leads: tuple[str, ...] = ()
    # The file says that this is nobody's heart.
    simulated: bool = False


# A reader raises when the whole file is bad, and yields an error for one bad recording among several.
Reader = Callable[[Source, Options], Iterable[Reading | EcgError]]
Format = tuple[Callable[[Source], bool], Reader]
