"""Score the QRS detectors and their vote against reference beats."""

from dataclasses import dataclass
from pathlib import Path

from detection.beats.times import beat_times_s, find_beats
from detection.beats.vote import DETECTORS
from detection.ecg import Floats
from detection.research.tables import Report, Table
from detection.training.databases.records import read_annotations, read_record, record_names
from detection.training.progress import Progress, silently

TOLERANCE_S = 0.15
VOTE = "vote"


@dataclass(frozen=True)
class BeatScore:
    matched: int = 0
    found: int = 0
    reference: int = 0

    def __add__(self, other: "BeatScore") -> "BeatScore":
        return BeatScore(
            self.matched + other.matched, self.found + other.found, self.reference + other.reference
        )

    @property
    def sensitivity(self) -> float:
        return self.matched / max(self.reference, 1)

    @property
    def precision(self) -> float:
        return self.matched / max(self.found, 1)

    @property
    def f1(self) -> float:
        return 2 * self.matched / max(self.found + self.reference, 1)


def score_beats(found_s: Floats, reference_s: Floats) -> BeatScore:
    """Pair beats one to one, in time order, where they lie within 150 ms."""
    matched = next_found = 0
    for time_s in reference_s:
        while next_found < len(found_s) and found_s[next_found] < time_s - TOLERANCE_S:
            next_found += 1
        if next_found < len(found_s) and found_s[next_found] <= time_s + TOLERANCE_S:
            matched += 1
            next_found += 1
    return BeatScore(matched, len(found_s), len(reference_s))


def score_detectors(folder: Path, progress: Progress = silently) -> dict[str, BeatScore]:
    """Totals over every beat of every record, on its first lead."""
    totals = dict.fromkeys([*DETECTORS, VOTE], BeatScore())
    names = record_names(folder)
    for name in progress(names, "Finding beats", len(names)):
        ecg, reference_s = read_record(folder / name), read_annotations(folder / name).beats_s
        for detector, detect in DETECTORS.items():
            totals[detector] += score_beats(beat_times_s(ecg, detect), reference_s)
        totals[VOTE] += score_beats(find_beats(ecg), reference_s)
    return totals


def report(data: Path, progress: Progress = silently) -> Report:
    scores = score_detectors(data, progress)
    yield Table(
        f"{scores[VOTE].reference:,} reference beats, 150 ms tolerance",
        ["Detector", "Sensitivity", "Precision", "F1"],
        ([name, *(f"{x:.4f}" for x in (s.sensitivity, s.precision, s.f1))] for name, s in scores.items()),
    )
