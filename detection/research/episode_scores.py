"""Score the AF that `analyze` finds in long recordings, on people whom its models never saw."""

from collections import defaultdict
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from detection.analysis import analyze_with
from detection.classifiers.models import Models
from detection.ecg import Floats
from detection.numerics import spans
from detection.research.agreement import EPISODE_HEADINGS, Agreement, agreement
from detection.research.folds import folds_of
from detection.research.tables import Report, Table
from detection.trace import Trace
from detection.training.databases.corpus import HOLTERS, person_of
from detection.training.databases.records import Annotations, read_annotations, read_record, record_names
from detection.training.progress import Progress, silently
from detection.training.training_set import TrainingSet


def score_record(record: Path, models: Models, channel: int) -> Agreement:
    """From the raw signal. AF in time that is marked unreadable counts as missed."""
    ecg = read_record(record, channel)
    found = analyze_with(models, Trace.of(ecg))
    # Up to two minutes, the one verdict stands for the whole.
    runs = episodes = np.array([[0, ecg.duration_s]]) if found.rhythm == "af" else spans.NONE
    if found.timeline:
        runs, episodes = found.timeline.af_runs, np.reshape([astuple(x) for x in found.episodes], (-1, 2))
    truth = annotated_af(read_annotations(record), ecg.duration_s)
    lost_s = spans.covered_s(truth, *found.timeline.unreadable.T).sum() if found.timeline else 0
    return replace(agreement(truth, runs, episodes, ecg.duration_s), missed_as_unreadable=float(lost_s))


def annotated_af(annotations: Annotations, duration_s: float) -> Floats:
    edges_s = np.minimum(np.append(annotations.changes_s, duration_s), duration_s)
    runs = spans.of_intervals(annotations.rhythms == "(AFIB", edges_s)
    return spans.merged(runs[runs[:, 1] > runs[:, 0]])


def report(training_set: TrainingSet, folds: int, progress: Progress = silently) -> Report:
    pooled: dict[tuple[int, str], Agreement] = defaultdict(Agreement)
    folders = [training_set.data / name for name in HOLTERS]
    records = [folder / name for folder in folders for name in record_names(folder)]
    for fold in progress(folds_of(training_set, folds), "Analysing", folds):
        models, people = fold.models(), {strip.person for strip in fold.strips}
        for record in (record for record in records if person_of(record.name) in people):
            for channel in (0, 1):
                scored = score_record(record, models, channel)
                pooled[channel, record.parent.name] += scored
                pooled[channel, "both"] += scored
    rows = (
        [name, ("first", "second")[channel], *each.episode_cells(), f"{100 * each.readable_sensitivity:.2f}"]
        for (channel, name), each in sorted(pooled.items())
    )
    headings = ["Data", "Lead", *EPISODE_HEADINGS, "Sensitivity where readable"]
    yield Table("From the raw signal, by duration and by episode, in %", headings, rows)
