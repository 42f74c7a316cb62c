"""Small classifiers on the entropy and the stable-beat count, and a threshold per patient (Colucci 2019)."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import AdaBoostClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.tree import DecisionTreeClassifier

from detection.ecg import Bools, Floats, Ints
from detection.episodes.entropy import AF_THRESHOLD, trailing_entropy
from detection.research.agreement import Agreement, table_by_beat
from detection.research.publications.beat_records import (
    RECENT_BEATS,
    BeatRecord,
    read_beat_records,
    recent_count,
)
from detection.research.tables import Report
from detection.training.progress import Progress, silently

STABLE_BPM = (50, 120)
THRESHOLDS = np.arange(1001) / 1000
CLASSIFIERS: dict[str, Callable[[], Any]] = {
    "logistic regression": LogisticRegression,
    "naive Bayes": GaussianNB,
    "decision tree": lambda: DecisionTreeClassifier(random_state=0),
    "AdaBoost": lambda: AdaBoostClassifier(random_state=0),
}
# The two inputs take only these 22 pairs of values. So a classifier is fitted to the pairs, weighted by how
# many beats have each, and millions of beats cost nothing.
INPUTS = np.array([(is_high, stable) for is_high in (0, 1) for stable in range(RECENT_BEATS + 1)])


def stable_beats(times_s: Floats) -> Ints:
    """How many of the last 10 beats lie from 50 to 120 bpm. The first beat has no rate."""
    rates_bpm = np.round(60 / np.diff(times_s), 6)
    return recent_count(np.append(False, (rates_bpm >= STABLE_BPM[0]) & (rates_bpm <= STABLE_BPM[1])))


def score_classifiers(
    records: list[BeatRecord], training: list[BeatRecord] | None = None, progress: Progress = silently
) -> dict[str, Agreement]:
    """Fitted to `training`, which must be other people. Without it, each person is left out in turn."""
    people: dict[str, Ints] = defaultdict(lambda: np.zeros((2, len(INPUTS)), dtype=np.int64))
    for record in records:
        people[record.person] += _counts(record)
    everyone = np.sum(list(people.values()), axis=0)
    if training:
        splits = [(np.sum([_counts(record) for record in training], axis=0), everyone)]
    else:
        splits = [(everyone - own, own) for own in people.values()]
    agreements: dict[str, Agreement] = defaultdict(Agreement)
    for seen, (others, af) in progress(splits, "Fitting", len(splits)):
        for name, build in CLASSIFIERS.items():
            marked = _fit(build(), seen).predict(INPUTS).astype(bool)
            cases = (others[~marked], others[marked], af[~marked], af[marked])
            agreements[name] += Agreement(*(int(case.sum()) for case in cases))
    return dict(agreements)


def best_threshold(entropy: Floats, is_af: Bools) -> float:
    """The one with the fewest wrong beats, and of those the nearest to Zhou's.

    Not the best MCC, which a patient who is always or never in AF does not have.
    """
    missed = np.searchsorted(np.sort(entropy[is_af]), THRESHOLDS)
    cleared = np.searchsorted(np.sort(entropy[~is_af]), THRESHOLDS)
    return float(THRESHOLDS[np.lexsort([np.abs(THRESHOLDS - AF_THRESHOLD), missed - cleared])[0]])


def score_thresholds(records: list[BeatRecord]) -> dict[str, Agreement]:
    """The source chooses on the very beats that it scores. Choosing on the first half is the fair test."""
    agreements: dict[str, Agreement] = defaultdict(Agreement)
    for record in records:
        entropy, is_af = trailing_entropy(record.times_s), record.is_af
        half = len(is_af) // 2
        for name, start, threshold in [
            ("whole record, Zhou's threshold", 0, AF_THRESHOLD),
            ("whole record, its own best", 0, best_threshold(entropy, is_af)),
            ("second half, Zhou's threshold", half, AF_THRESHOLD),
            ("second half, the first half's best", half, best_threshold(entropy[:half], is_af[:half])),
        ]:
            agreements[name] += Agreement.of_beats(is_af[start:], entropy[start:] >= threshold)
    return dict(agreements)


def _counts(record: BeatRecord) -> Ints:
    """Beats with each pair of `INPUTS`: one row for other rhythms, and one for AF."""
    is_high = trailing_entropy(record.times_s) >= AF_THRESHOLD
    pairs = is_high * (RECENT_BEATS + 1) + stable_beats(record.times_s)
    return np.bincount(record.is_af * len(INPUTS) + pairs, minlength=2 * len(INPUTS)).reshape(2, -1)


def _fit(classifier: Any, counts: Ints) -> Any:
    if not counts.any(axis=1).all():
        raise ValueError("Fitting needs other people's beats, both in AF and out of it.")
    labels, pairs = np.nonzero(counts)
    return classifier.fit(INPUTS[pairs], labels, sample_weight=counts[labels, pairs])


def report(data: Path, train: Path | None, progress: Progress = silently) -> Report:
    records = read_beat_records(data, progress)
    training = read_beat_records(train, progress) if train else None
    fitted = f"fitted to {train}" if train else "leaving one person out"
    yield table_by_beat(
        f"Trailing entropy and stable beats on {len(records)} records, {fitted}, in percent",
        "Classifier",
        score_classifiers(records, training, progress),
    )
    yield table_by_beat(
        "Trailing entropy with a threshold per record", "Scored on", score_thresholds(records)
    )
