"""Read the public databases, each a folder of WFDB records with a `RECORDS` list."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from detection.ecg import Bools, Ecg, Floats
from detection.findings import Rhythm

CINC2017_LABELS = {"N": Rhythm.NORMAL, "A": Rhythm.AF, "O": Rhythm.OTHER, "~": Rhythm.NOISY}
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


@dataclass(frozen=True, eq=False)
class Annotations:
    beats_s: Floats
    beat_symbols: NDArray[np.str_]
    changes_s: Floats
    # Such as `(N` or `(AFIB`. Each holds from its time until the next.
    rhythms: NDArray[np.str_]

    def rhythm_at(self, times_s: Floats) -> NDArray[np.str_]:
        """Sinus rhythm until an annotation says otherwise."""
        return np.concatenate([["(N"], self.rhythms])[np.searchsorted(self.changes_s, times_s, "right")]

    def is_af(self, times_s: Floats) -> Bools:
        """Flutter is not AF."""
        return np.asarray(self.rhythm_at(times_s) == "(AFIB")


def record_names(folder: Path) -> list[str]:
    names = (folder / "RECORDS").read_text().split()
    if not names:
        raise ValueError(f"{folder / 'RECORDS'} lists no records.")
    return names


def read_record(record: Path, channel: int = 0) -> Ecg:
    samples_mv, header = wfdb.rdsamp(str(record.absolute()), channels=[channel])
    return Ecg(samples_mv[:, 0], header["fs"])


def cinc2017_labels(folder: Path) -> dict[str, Rhythm]:
    with (folder / "REFERENCE.csv").open(newline="") as file:
        rows = [row for row in csv.reader(file) if row]
    if not rows or any(len(row) != 2 or row[1] not in CINC2017_LABELS for row in rows):
        raise ValueError(f"Each line of {folder / 'REFERENCE.csv'} must be a record and one of N, A, O, ~.")
    return {name: CINC2017_LABELS[label] for name, label in rows}


def read_annotations(record: Path, extension: str = "atr") -> Annotations:
    marks = wfdb.rdann(str(record.absolute()), extension)
    times_s, symbols = marks.sample / marks.fs, np.array(marks.symbol, dtype=np.str_)
    notes = np.array([note.strip("\0 ") for note in marks.aux_note], dtype=np.str_)
    is_beat, is_change = np.isin(symbols, BEAT_SYMBOLS), np.strings.startswith(notes, "(")
    return Annotations(times_s[is_beat], symbols[is_beat], times_s[is_change], notes[is_change])
