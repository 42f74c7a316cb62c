"""MORPHYTHM and LOCAL MORPHYTHM (Laudato et al.), leaving one person out."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.linear_model import SGDClassifier
from sklearn.metrics import calinski_harabasz_score
from sklearn.preprocessing import StandardScaler

from detection.ecg import Bools, Floats
from detection.episodes.entropy import AF_THRESHOLD
from detection.research.agreement import Agreement, table_by_beat
from detection.research.publications.beat_records import BeatRecord, read_beat_records
from detection.research.publications.information import rank_by_gain, ranking_table
from detection.research.publications.morphythm_features import FEATURES, ZHOU_ENTROPY, measure_beats
from detection.research.tables import Report
from detection.training.databases.records import read_record
from detection.training.progress import Progress, silently

KEPT_FEATURES = 6
SOURCE_CLUSTERS = 16
CLUSTER_CHOICES = range(2, 21)
BEATS_TO_CHOOSE_CLUSTERS = 3000


@dataclass(frozen=True, eq=False)
class BeatTable:
    # One row per beat and one column for each of `FEATURES`.
    rows: Floats
    is_af: Bools
    people: NDArray[np.str_]


@dataclass(frozen=True)
class MorphythmScores:
    agreements: dict[str, Agreement]
    # For each person left out: the features kept, best first, and the clusters that Calinski-Harabasz chose.
    rankings: list[list[str]]
    clusters: list[int]


def measure_records(records: list[BeatRecord], channel: int = 0, progress: Progress = silently) -> BeatTable:
    """A beat takes the rhythm at the R peak that opens it. One without a shape is left out."""
    measuring = progress(records, "Measuring beats", len(records))
    rows = np.vstack([measure_beats(read_record(r.path, channel), r.times_s) for r in measuring])
    is_af = np.concatenate([record.is_af[:-1] for record in records])
    people = np.repeat([record.person for record in records], [len(r.times_s) - 1 for r in records])
    whole = ~np.isnan(rows).any(axis=1)
    return BeatTable(rows[whole], is_af[whole], people[whole])


def score_morphythm(table: BeatTable, seed: int = 0, progress: Progress = silently) -> MorphythmScores:
    """The ranking, the scaling, the clusters and the classifiers all come from the other people."""
    agreements: dict[str, Agreement] = defaultdict(Agreement)
    rankings, clusters, people = [], [], np.unique(table.people)
    for person in progress(people, "Leaving one person out", len(people)):
        own = table.people == person
        is_af = table.is_af[~own]
        if is_af.all() or not is_af.any():
            raise ValueError("Fitting needs other people's beats, both in AF and out of it.")
        columns = rank_by_gain(table.rows[~own], is_af.astype(np.int64), KEPT_FEATURES)
        kept = table.rows[:, columns]
        scaled = StandardScaler().fit(kept[~own]).transform(kept)
        rows, test_rows = scaled[~own], scaled[own]
        rankings.append([FEATURES[column] for column in columns])
        clusters.append(choose_clusters(rows, seed))
        for name, marked in {
            "Zhou's entropy, centred": table.rows[own, FEATURES.index(ZHOU_ENTROPY)] >= AF_THRESHOLD,
            "MORPHYTHM": mark_globally(rows, is_af, test_rows, seed),
            f"LOCAL, {SOURCE_CLUSTERS} clusters": mark_locally(rows, is_af, test_rows, SOURCE_CLUSTERS, seed),
            "LOCAL, clusters chosen": mark_locally(rows, is_af, test_rows, clusters[-1], seed),
        }.items():
            agreements[name] += Agreement.of_beats(table.is_af[own], marked)
    return MorphythmScores(dict(agreements), rankings, clusters)


def mark_globally(rows: Floats, is_af: Bools, test_rows: Floats, seed: int) -> Bools:
    """One linear model, fitted by SGD on the hinge loss. Beats that all agree need none."""
    if is_af.all() or not is_af.any():
        return np.full(len(test_rows), is_af.any())
    return np.asarray(SGDClassifier(random_state=seed).fit(rows, is_af).predict(test_rows))


def mark_locally(rows: Floats, is_af: Bools, test_rows: Floats, clusters: int, seed: int) -> Bools:
    """Each test beat is marked by the model of its nearest k-means cluster."""
    k_means = KMeans(clusters, random_state=seed).fit(rows)
    nearest, marked = k_means.predict(test_rows), np.zeros(len(test_rows), dtype=np.bool_)
    for cluster in np.unique(nearest):
        members, asked = k_means.labels_ == cluster, nearest == cluster
        marked[asked] = mark_globally(rows[members], is_af[members], test_rows[asked], seed)
    return marked


def choose_clusters(rows: Floats, seed: int) -> int:
    """The count with the best Calinski-Harabasz score, on a random sample of the beats."""
    sample = rows[np.random.default_rng(seed).permutation(len(rows))[:BEATS_TO_CHOOSE_CLUSTERS]]

    def score(clusters: int) -> float:
        return float(calinski_harabasz_score(sample, KMeans(clusters, random_state=seed).fit_predict(sample)))

    return max(CLUSTER_CHOICES, key=score)


def report(data: list[Path], channel: int, seed: int, progress: Progress = silently) -> Report:
    records = [record for folder in data for record in read_beat_records(folder, progress)]
    scores = score_morphythm(measure_records(records, channel, progress), seed, progress)
    title = f"{len(records)} records of {len(scores.rankings)} people, each left out in turn, in percent"
    yield table_by_beat(title, "Method", scores.agreements)
    yield ranking_table("Kept by information gain", scores.rankings)
    yield f"Calinski-Harabasz chose from {min(scores.clusters)} to {max(scores.clusters)} clusters."
