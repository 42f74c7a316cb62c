"""The records of the 2001 challenge. Their names say whose they are, and what follows them."""

import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from detection.ecg import Ecg
from detection.training.databases.records import read_record, record_names

# p01 and p37 are the same samples. The database has one more such person, who is not known.
SAME_PERSON = {"p37": "p01"}


@dataclass(frozen=True)
class Record:
    path: Path

    @property
    def has_paf(self) -> bool:
        return self.path.name.startswith("p")

    @property
    def is_before_onset(self) -> bool:
        return self.has_paf and self._number % 2 == 0

    @property
    def pair(self) -> str:
        """Named after the first of its two records."""
        return f"{self.path.name[0]}{self._number - 1 + self._number % 2:02}"

    @property
    def person(self) -> str:
        return SAME_PERSON.get(self.pair, self.pair)

    @property
    def _number(self) -> int:
        return int(self.path.name[1:])

    def ecg(self, channel: int = 0) -> Ecg:
        try:
            return read_record(self.path, channel)
        except ValueError as error:
            raise ValueError(f"The record {self.path} cannot be read: {error}") from error

    def checksum(self) -> int:
        return zlib.crc32(self.path.with_suffix(".dat").read_bytes())


def learning_records(folder: Path) -> list[Record]:
    """Without the continuations (`p02c`) and the unlabelled test records (`t01`) of the whole database."""
    records = [Record(folder / name) for name in record_names(folder) if re.fullmatch(r"[np]\d\d", name)]
    if len({(record.has_paf, record.is_before_onset) for record in records}) < 3:
        raise ValueError(f"{folder / 'RECORDS'} must list records of each kind, such as n01, p01 and p02.")
    return records
