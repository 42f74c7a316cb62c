"""From trials to the figures of the model card."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from detection.ecg import Bools, Floats
from detection.findings import Rhythm
from detection.research.confidence import Share, share_by_person
from detection.research.full.trials import (
    ALTERATIONS,
    NOISE_LEVELS,
    RFE15,
    UNSEEN_DATABASE,
    UNSEEN_PERSON,
    Trial,
)
from detection.research.rhythm_scores import RhythmScore
from detection.research.tables import Report, Table
from detection.training.databases.corpus import HAND_HELD, HOLTERS
from detection.training.rfe15.examples import CLASSES

BINS = 10
PLAIN_RATES_BPM = (60, 100)
OUTCOMES = ("Right", "Other", "Noisy", "False AF", "False normal")

# By their condition.
Groups = dict[object, list[Trial]]


def score(trials: Sequence[Trial]) -> RhythmScore:
    confusion = np.zeros((len(CLASSES), len(CLASSES)), dtype=np.int64)
    for trial in trials:
        confusion[CLASSES.index(trial.strip.rhythm), CLASSES.index(trial.analysis.rhythm)] += 1
    return RhythmScore(confusion)


def sensitivity(trials: Sequence[Trial]) -> Share:
    return share_called(Rhythm.AF, [trial for trial in trials if trial.strip.rhythm is Rhythm.AF])


def specificity(trials: Sequence[Trial]) -> Share:
    others = [trial for trial in trials if trial.strip.rhythm is not Rhythm.AF]
    return _share(others, np.array([trial.analysis.rhythm is not Rhythm.AF for trial in others], dtype=bool))


def share_called(rhythm: Rhythm, trials: Sequence[Trial]) -> Share:
    return _share(trials, np.array([trial.analysis.rhythm is rhythm for trial in trials], dtype=bool))


def _share(trials: Sequence[Trial], is_hit: Bools) -> Share:
    return share_by_person(is_hit, [trial.strip.person for trial in trials])


def probabilities_and_truth(trials: Sequence[Trial]) -> tuple[Floats, Bools]:
    probabilities = [[trial.analysis.probabilities[rhythm] for rhythm in CLASSES] for trial in trials]
    truth = [[trial.strip.rhythm is rhythm for rhythm in CLASSES] for trial in trials]
    return np.array(probabilities), np.array(truth)


def reliability(stated: Floats, is_true: Bools) -> tuple[Floats, Floats, Floats]:
    """For each tenth of the scale in use: the mean probability, how often it came true, and the count."""
    bins = np.minimum((stated * BINS).astype(np.int64), BINS - 1)
    counts, sums, trues = (np.bincount(bins, weights, BINS) for weights in (None, stated, is_true))
    used = counts > 0
    return sums[used] / counts[used], trues[used] / counts[used], counts[used].astype(np.float64)


def calibration_error(probabilities: Floats, truth: Bools) -> float:
    """The expected calibration error of the largest slice (Guo et al. 2017)."""
    largest = (np.arange(len(truth)), probabilities.argmax(axis=1))
    stated, found, counts = reliability(probabilities[largest], truth[largest])
    return float(np.average(np.abs(stated - found), weights=counts))


def report(trials: Iterable[Trial], plot: Path | None) -> Report:
    groups: Groups = defaultdict(list)
    for trial in trials:
        groups[trial.condition].append(trial)
    hand_held = [trial for trial in groups[UNSEEN_PERSON] if trial.strip.database == HAND_HELD]
    yield from _accuracy(hand_held, groups)
    yield from _screening(hand_held, groups)
    yield from _steadiness(hand_held, groups)
    yield from _noise(groups)
    if plot:
        _draw_calibration(hand_held, plot)


def _accuracy(hand_held: list[Trial], groups: Groups) -> Report:
    rows = []
    for method, tried in (("full", hand_held), ("rfe15", groups[RFE15])):
        scored = score(tried)
        error = calibration_error(*probabilities_and_truth(tried))
        crossed = [
            scored.count(label, answer) / sum(scored.count(label, each) for each in Rhythm)
            for label, answer in ((Rhythm.AF, Rhythm.NORMAL), (Rhythm.NORMAL, Rhythm.AF))
        ]
        plain = (f"{figure:.4f}" for figure in (scored.accuracy, scored.f1_3, scored.f1_4, error))
        rows.append([method, *plain, *(f"{share:.2%}" for share in crossed)])
    headings = ["Method", "Accuracy", "F1-3", "F1-4", "Calibration error", "AF as normal", "Normal as AF"]
    yield Table(f"Cross-validation on {len(hand_held):,} hand-held strips", headings, rows)
    scored = score(hand_held)
    confusion = ([label, *(scored.count(label, answer) for answer in Rhythm)] for label in Rhythm)
    yield Table("Confusion matrix of full", ["Label", *Rhythm], confusion)


def _screening(hand_held: list[Trial], groups: Groups) -> Report:
    sets = {HAND_HELD: hand_held}
    for condition in (UNSEEN_PERSON, UNSEEN_DATABASE):
        holter = [trial for trial in groups[condition] if trial.strip.database in HOLTERS]
        sets[f"both Holters, {condition}"] = holter
        sets[f"their first leads, {condition}"] = [trial for trial in holter if not trial.strip.channel]
        for name in HOLTERS:
            sets[f"{name}, {condition}"] = [trial for trial in holter if trial.strip.database == name]
    rows = []
    for name, tried in sets.items():
        readable = [trial for trial in tried if trial.analysis.rhythm is not Rhythm.NOISY]
        for kind, some in (("all", tried), ("readable", readable)):
            plain = share_called(Rhythm.NORMAL, [trial for trial in some if _is_plain_sinus(trial)])
            rows.append([name, kind, sensitivity(some), specificity(some), plain])
    headings = ["Data", "Strips", "AF sensitivity", "AF specificity", "Plain sinus called normal"]
    yield Table("Screening, with 95 % confidence intervals", headings, rows)


def _is_plain_sinus(trial: Trial) -> bool:
    lowest_bpm, highest_bpm = PLAIN_RATES_BPM
    return (
        trial.strip.rhythm is Rhythm.NORMAL and lowest_bpm <= (trial.strip.heart_rate_bpm or 0) <= highest_bpm
    )


def _steadiness(hand_held: list[Trial], groups: Groups) -> Report:
    before = {trial.strip: trial.analysis.rhythm for trial in hand_held}
    rows = []
    for name in ALTERATIONS:
        same = [trial.analysis.rhythm is before[trial.strip] for trial in groups[name]]
        rows.append([name, len(same), f"{sum(same) / len(same):.1%}"])
    yield Table("Verdicts that stay the same", ["Alteration", "Strips", "Unchanged"], rows)


def _noise(groups: Groups) -> Report:
    rows = []
    for level in NOISE_LEVELS:
        tried = groups[level]
        outcomes = Counter(map(_outcome, tried))
        shares = [outcomes[name] / len(tried) for name in OUTCOMES]
        rows.append([*level, *(f"{share:.1%}" for share in (_normal_against_af(tried), *shares))])
    title = f"{len(groups[NOISE_LEVELS[0]])} strips, half normal and half AF, with noise added"
    yield Table(title, ["Noise", "dB", "Normal against AF", *OUTCOMES], rows)


def _outcome(trial: Trial) -> str:
    wrong = {
        Rhythm.OTHER: "Other",
        Rhythm.NOISY: "Noisy",
        Rhythm.AF: "False AF",
        Rhythm.NORMAL: "False normal",
    }
    return "Right" if trial.analysis.rhythm is trial.strip.rhythm else wrong[trial.analysis.rhythm]


def _normal_against_af(tried: list[Trial]) -> float:
    """How often the true one of the two is the likelier. A strip that fails the signal check is a miss."""
    rival = {Rhythm.NORMAL: Rhythm.AF, Rhythm.AF: Rhythm.NORMAL}
    pairs = [(trial.analysis.probabilities, trial.strip.rhythm) for trial in tried]
    return sum(shares[label] > shares[rival[label]] for shares, label in pairs) / len(tried)


def _draw_calibration(hand_held: list[Trial], path: Path) -> None:
    probabilities, truth = probabilities_and_truth(hand_held)
    figure = Figure(figsize=(4.6, 4.4), layout="constrained")
    axes = figure.add_subplot(xlabel="Probability shown", ylabel="Share with that label", aspect=1)
    axes.plot([0, 1], [0, 1], color="0.7", linestyle="--")
    for column, (rhythm, marker) in enumerate(zip(Rhythm, "o^sx", strict=True)):
        stated, found, _ = reliability(probabilities[:, column], truth[:, column])
        axes.plot(stated, found, marker=marker, markersize=4, linewidth=1, label=rhythm.value)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)
