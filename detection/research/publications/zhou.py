"""The entropy of the heart rate (Zhou et al. 2015), with its window trailing and centred."""

from detection.episodes.entropy import AF_THRESHOLD, centred_entropy, trailing_entropy
from detection.research.publications.beat_records import BeatRecord
from detection.research.publications.tally import Tally

WINDOWS = {"trailing": trailing_entropy, "centred": centred_entropy}


def score_entropy(records: list[BeatRecord]) -> dict[str, Tally]:
    """Every beat counts, including those too near an end to have a window of their own."""
    return {
        window: sum((Tally.of(r.is_af, entropy(r.times_s) >= AF_THRESHOLD) for r in records), Tally())
        for window, entropy in WINDOWS.items()
    }
