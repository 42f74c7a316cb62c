"""A recording as a CSV, EDF or WFDB file."""

from collections.abc import Iterator
from datetime import tzinfo

from afweb.recordings.models import Recording
from afweb.recordings.storage import samples
from detection.exports import EXPORTS
from detection.formats.reading import DeviceVerdict


def pieces(recording: Recording, kind: str, zone: tzinfo) -> Iterator[bytes]:
    """With all that an upload of the file needs to stand as this recording does."""
    return EXPORTS[kind].write(
        samples.trace(recording),
        recording.started_at.astimezone(zone) if recording.start_known else None,
        simulated=recording.simulated,
        device_verdict=DeviceVerdict(recording.device_verdict) if recording.device_verdict else None,
    )
