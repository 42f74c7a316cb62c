"""The entropy of the heart rate (Zhou et al. 2015), with its window trailing and centred."""

from pathlib import Path

from detection.episodes.entropy import AF_THRESHOLD, centred_entropy, trailing_entropy
from detection.research.agreement import Agreement, table_by_beat
from detection.research.publications.beat_records import BeatRecord, read_beat_records
from detection.research.tables import Report
from detection.training.progress import Progress, silently

WINDOWS = {"trailing": trailing_entropy, "centred": centred_entropy}


def score_entropy(records: list[BeatRecord]) -> dict[str, Agreement]:
    """Every beat counts, including those too near an end to have a window of their own."""
    return {
        window: sum(
            (Agreement.of_beats(r.is_af, entropy(r.times_s) >= AF_THRESHOLD) for r in records), Agreement()
        )
        for window, entropy in WINDOWS.items()
    }


def report(data: list[Path], progress: Progress = silently) -> Report:
    for folder in data:
        records = read_beat_records(folder, progress)
        yield table_by_beat(f"{folder}: {len(records)} records, in percent", "Window", score_entropy(records))
