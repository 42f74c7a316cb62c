"""Cross-validate `full`: on CinC 2017, on Holters, altered, and under noise."""

import argparse
from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from afweb.cli.evaluate.tables import print_table
from afweb.cli.train import add_course_arguments, at_least, opened_course, show_progress
from detection.findings import Rhythm

if TYPE_CHECKING:
    from detection.research.full.trials import Trial

Groups = dict[object, list["Trial"]]
PLAIN_RATES_BPM = (60, 100)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_course_arguments(parser, "the folder with cinc2017, mitdb, cpsc2021 and nstdb")
    parser.add_argument("--folds", type=at_least(2), default=5, metavar="N", help="number of folds (5)")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the calibration there")


def report(args: argparse.Namespace) -> None:
    groups: Groups = defaultdict(list)
    with opened_course(args) as course:
        from detection.research.full.trials import UNSEEN_PERSON, run_trials

        for trial in run_trials(course, args.folds, show_progress):
            groups[trial.condition].append(trial)
    hand_held = [trial for trial in groups[UNSEEN_PERSON] if trial.strip.database == "cinc2017"]
    _print_accuracy(hand_held, groups)
    _print_screening(hand_held, groups)
    _print_steadiness(hand_held, groups)
    _print_noise(groups)
    if args.plot:
        _draw_calibration(hand_held, args.plot)


def _print_accuracy(hand_held: list["Trial"], groups: Groups) -> None:
    from detection.research.full import figures, trials

    rows = []
    for method, tried in (("full", hand_held), ("rfe15", groups[trials.RFE15])):
        score = figures.score(tried)
        error = figures.calibration_error(*figures.probabilities_and_truth(tried))
        crossed = [
            score.count(label, answer) / sum(score.count(label, each) for each in Rhythm)
            for label, answer in ((Rhythm.AF, Rhythm.NORMAL), (Rhythm.NORMAL, Rhythm.AF))
        ]
        plain = (f"{figure:.4f}" for figure in (score.accuracy, score.f1_3, score.f1_4, error))
        rows.append([method, *plain, *(f"{share:.2%}" for share in crossed)])
    headings = ["Method", "Accuracy", "F1-3", "F1-4", "Calibration error", "AF as normal", "Normal as AF"]
    print_table(f"Cross-validation on {len(hand_held):,} hand-held strips", headings, rows)
    score = figures.score(hand_held)
    confusion = ([label, *(score.count(label, answer) for answer in Rhythm)] for label in Rhythm)
    print_table("Confusion matrix of full", ["Label", *Rhythm], confusion)


def _print_screening(hand_held: list["Trial"], groups: Groups) -> None:
    from detection.research.full import figures, trials
    from detection.training.databases import corpus

    sets = {"cinc2017": hand_held}
    for condition in (trials.UNSEEN_PERSON, trials.UNSEEN_DATABASE):
        holter = [trial for trial in groups[condition] if trial.strip.database in corpus.HOLTERS]
        sets[f"both Holters, {condition}"] = holter
        sets[f"their first leads, {condition}"] = [trial for trial in holter if not trial.strip.channel]
        for name in corpus.HOLTERS:
            sets[f"{name}, {condition}"] = [trial for trial in holter if trial.strip.database == name]
    rows = []
    for name, tried in sets.items():
        readable = [trial for trial in tried if trial.analysis.rhythm is not Rhythm.NOISY]
        for kind, some in (("all", tried), ("readable", readable)):
            plain = figures.share_called(Rhythm.NORMAL, [trial for trial in some if _is_plain_sinus(trial)])
            rows.append([name, kind, figures.sensitivity(some), figures.specificity(some), plain])
    headings = ["Data", "Strips", "AF sensitivity", "AF specificity", "Plain sinus called normal"]
    print_table("Screening, with 95 % confidence intervals", headings, rows)


def _is_plain_sinus(trial: "Trial") -> bool:
    lowest_bpm, highest_bpm = PLAIN_RATES_BPM
    return (
        trial.strip.rhythm is Rhythm.NORMAL and lowest_bpm <= (trial.strip.heart_rate_bpm or 0) <= highest_bpm
    )


def _print_steadiness(hand_held: list["Trial"], groups: Groups) -> None:
    from detection.research.full.trials import ALTERATIONS

    before = {trial.strip: trial.analysis.rhythm for trial in hand_held}
    rows = []
    for name in ALTERATIONS:
        same = [trial.analysis.rhythm is before[trial.strip] for trial in groups[name]]
        rows.append([name, len(same), f"{sum(same) / len(same):.1%}"])
    print_table("Verdicts that stay the same", ["Alteration", "Strips", "Unchanged"], rows)


def _print_noise(groups: Groups) -> None:
    from detection.research.full.trials import NOISE_LEVELS

    rows = []
    for level in NOISE_LEVELS:
        tried = groups[level]
        outcomes = Counter(map(_outcome, tried))
        shares = [outcomes[name] / len(tried) for name in OUTCOMES]
        rows.append([*level, *(f"{share:.1%}" for share in (_normal_against_af(tried), *shares))])
    title = f"{len(groups[NOISE_LEVELS[0]])} strips, half normal and half AF, with noise added"
    print_table(title, ["Noise", "dB", "Normal against AF", *OUTCOMES], rows)


OUTCOMES = ("Right", "Other", "Noisy", "False AF", "False normal")


def _outcome(trial: "Trial") -> str:
    wrong = {
        Rhythm.OTHER: "Other",
        Rhythm.NOISY: "Noisy",
        Rhythm.AF: "False AF",
        Rhythm.NORMAL: "False normal",
    }
    return "Right" if trial.analysis.rhythm is trial.strip.rhythm else wrong[trial.analysis.rhythm]


def _normal_against_af(tried: list["Trial"]) -> float:
    """How often the true one of the two is the likelier. A strip that fails the signal check is a miss."""
    rival = {Rhythm.NORMAL: Rhythm.AF, Rhythm.AF: Rhythm.NORMAL}
    pairs = [(trial.analysis.probabilities, trial.strip.rhythm) for trial in tried]
    return sum(shares[label] > shares[rival[label]] for shares, label in pairs) / len(tried)


def _draw_calibration(hand_held: list["Trial"], path: Path) -> None:
    from matplotlib.figure import Figure

    from detection.research.full import figures

    probabilities, truth = figures.probabilities_and_truth(hand_held)
    figure = Figure(figsize=(4.6, 4.4), layout="constrained")
    axes = figure.add_subplot(xlabel="Probability shown", ylabel="Share with that label", aspect=1)
    axes.plot([0, 1], [0, 1], color="0.7", linestyle="--")
    for column, (rhythm, marker) in enumerate(zip(Rhythm, "o^sx", strict=True)):
        stated, found, _ = figures.reliability(probabilities[:, column], truth[:, column])
        axes.plot(stated, found, marker=marker, markersize=4, linewidth=1, label=rhythm.value)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)
