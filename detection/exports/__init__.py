"""Writing a recording to a file that other programs open. Nothing in one says whose it is."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

from detection.exports import csv_file, edf_file, wfdb_zip
from detection.formats.leads import standard_name
from detection.formats.provenance import Provenance
from detection.formats.reading import DeviceVerdict
from detection.trace import Trace


@dataclass(frozen=True)
class Export:
    label: str
    suffix: str
    content_type: str
    writer: Callable[[Trace, datetime | None, Provenance], Iterator[bytes]]

    def write(
        self,
        trace: Trace,
        started_at: datetime | None,
        *,
        simulated: bool = False,
        device_verdict: DeviceVerdict | None = None,
    ) -> Iterator[bytes]:
        """The file in pieces. The start, if known, is written as the clock showed it, with any zone."""
        lead_known = standard_name(trace.lead or "") is not None
        return self.writer(trace, started_at, Provenance(simulated, device_verdict, lead_known))


EXPORTS: dict[str, Export] = {
    "csv": Export("CSV", ".csv", "text/csv", csv_file.write),
    "edf": Export("EDF+", ".edf", "application/octet-stream", edf_file.write),
    "wfdb": Export("WFDB", ".zip", "application/zip", wfdb_zip.write),
}
