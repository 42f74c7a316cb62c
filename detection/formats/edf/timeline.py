"""Where the records of an EDF+ file lie in time, from its first annotation signal."""

import re
from array import array

import numpy as np

from detection.ecg import Floats
from detection.errors import EcgError
from detection.formats.edf.header import Header
from detection.formats.edf.marks import END
from detection.formats.limits import MAX_TIMED_RECORDS, require_mostly_present
from detection.formats.series import Series
from detection.formats.storage import Storage

ONSET = rb"([-+]\d{1,12}(?:\.\d*)?)"
RECORD_ONSET = re.compile(ONSET + rb"[\x14\x15]")
END_ONSET = re.compile(rb"\0" + ONSET + rb"\x14" + END.encode())
MAX_ANNOTATION_BYTES = 2**13
# Writers round their onsets, often to the millisecond.
MAX_ROUNDING_S = 0.002
DAMAGED = "This EDF+ file is damaged: the times of its parts are missing or out of order. Export it again."


class Timeline:
    def __init__(self, storage: Storage, header: Header) -> None:
        self._storage = storage
        self._header = header
        self._annotations = next((signal for signal in header.signals if signal.is_annotations), None)
        # How long after the header's whole second the first sample came.
        self.start_s = self._onset_s(0) or 0.0

    def without_padding(self, values: Series, rate_hz: float) -> Series:
        last = self._header.record_count - 1
        end, onset_s = END_ONSET.search(self._text(last)), self._onset_s(last)
        if end is None or onset_s is None:
            return values
        padding_s = onset_s + self._header.record_s - float(end[1])
        is_in_last_record = 0 < padding_s < self._header.record_s
        return values.part(0, values.count - round(padding_s * rate_hz)) if is_in_last_record else values

    def with_gaps(self, values: Series, record_size: int, rate_hz: float) -> Series:
        if not self._may_have_gaps():
            return values
        if self._header.record_count > MAX_TIMED_RECORDS:
            raise EcgError(
                f"This EDF+ file has too many parts: the limit is {MAX_TIMED_RECORDS:,} records. "
                "Export a shorter recording."
            )
        records, lost_s = self._breaks(max(MAX_ROUNDING_S, 0.75 / rate_hz))
        starts, shifts = records * record_size, np.rint(lost_s * rate_hz)
        require_mostly_present(values.count / rate_hz, values.count / rate_hz + lost_s[-1])

        def positions(start: int, stop: int) -> Floats:
            rows = np.arange(start, stop, dtype=np.float64)
            return rows + shifts[np.searchsorted(starts, rows, side="right") - 1]

        return values.placed_at(Series(values.count, positions))

    def _may_have_gaps(self) -> bool:
        """Some files that say they are continuous end later than their length allows."""
        last = self._header.record_count - 1
        expected_s = self.start_s + last * self._header.record_s
        return self._header.is_discontinuous or (self._onset_s(last) or -np.inf) > expected_s + MAX_ROUNDING_S

    def _breaks(self, tolerance_s: float) -> tuple[Floats, Floats]:
        """The first record of each unbroken run, and all the time lost before it."""
        records, lost_s = array("d", [0]), array("d", [0])
        expected_s = self.start_s
        for record in range(self._header.record_count):
            onset_s = self._onset_s(record)
            if onset_s is None or onset_s < expected_s - tolerance_s:
                raise EcgError(DAMAGED)
            if onset_s > expected_s + tolerance_s:
                records.append(record)
                lost_s.append(lost_s[-1] + onset_s - expected_s)
            expected_s = onset_s + self._header.record_s
        return np.frombuffer(records), np.frombuffer(lost_s)

    def _onset_s(self, record: int) -> float | None:
        onset = RECORD_ONSET.match(self._text(record))
        return float(onset[1]) if onset else None

    def _text(self, record: int) -> bytes:
        if self._annotations is None:
            return b""
        header = self._header
        first = record * header.record_size + self._annotations.first
        return self._storage.read(
            header.size_bytes + first * header.sample_bytes,
            min(self._annotations.size * header.sample_bytes, MAX_ANNOTATION_BYTES),
        )
