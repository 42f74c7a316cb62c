"""Run `analyze` on strips that its models never saw: as they are, altered, and under noise."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from detection.analysis import analyze_with
from detection.classifiers.models import Models
from detection.ecg import Ecg
from detection.findings import Analysis, Rhythm
from detection.research.folds import folds_of
from detection.trace import Trace
from detection.training.augmentation import (
    MOTION,
    MUSCLE,
    NOISE_DATABASE,
    WHITE,
    Noises,
    resampled,
    with_hum,
    with_noise,
)
from detection.training.databases.corpus import HAND_HELD, HOLTERS, LabelledStrip
from detection.training.progress import Progress, silently
from detection.training.training_set import TrainingSet

UNSEEN_PERSON, UNSEEN_DATABASE, RFE15 = "unseen person", "unseen database", "rfe15"
ALTERATIONS: dict[str, Callable[[Ecg], Ecg]] = {
    "reversed": lambda ecg: Ecg(-ecg.samples_mv, ecg.rate_hz),
    "halved": lambda ecg: Ecg(ecg.samples_mv / 2, ecg.rate_hz),
    "doubled": lambda ecg: Ecg(ecg.samples_mv * 2, ecg.rate_hz),
    "at 130 Hz": partial(resampled, rate_hz=130),
    "at 512.4 Hz": partial(resampled, rate_hz=512.4),
    "0.1 mV of 50 Hz": partial(with_hum, mains_hz=50, height_mv=0.1),
    "0.1 mV of 60 Hz": partial(with_hum, mains_hz=60, height_mv=0.1),
}
NOISE_LEVELS = [(kind, snr_db) for kind in (WHITE, MUSCLE, MOTION) for snr_db in (30, 20, 10, 0)]
ALTERED_PER_FOLD = 100
NOISY_PER_CLASS_AND_FOLD = 40


@dataclass(frozen=True, eq=False)
class Trial:
    # One of the three names above, a key of `ALTERATIONS`, or one of `NOISE_LEVELS`.
    condition: object
    strip: LabelledStrip
    analysis: Analysis


def run_trials(training_set: TrainingSet, folds: int, progress: Progress = silently) -> Iterator[Trial]:
    corpus = training_set.corpus
    noises = Noises.read(training_set.data / NOISE_DATABASE, for_testing=True)
    rng = np.random.default_rng(training_set.recipe.seed)
    for fold in progress(folds_of(training_set, folds), "Cross-validating", folds):
        full, strips = fold.models(), fold.strips
        hand_held = [strip for strip in strips if strip.database == HAND_HELD]
        hand_held = [hand_held[index] for index in rng.permutation(len(hand_held))]
        yield from _tried(UNSEEN_PERSON, full, strips)
        yield from _tried(RFE15, fold.models("rfe15"), hand_held)
        for name, alter in ALTERATIONS.items():
            yield from _tried(name, full, hand_held[:ALTERED_PER_FOLD], alter)
        for rhythm in (Rhythm.NORMAL, Rhythm.AF):
            some = [strip for strip in hand_held if strip.rhythm is rhythm][:NOISY_PER_CLASS_AND_FOLD]
            for kind, snr_db in NOISE_LEVELS:
                yield from _tried((kind, snr_db), full, some, partial(_noisier, noises, kind, snr_db, rng))
    for database in progress(HOLTERS, "Leaving out a database", len(HOLTERS)):
        held_out = [index for index, strip in enumerate(corpus) if strip.database == database]
        yield from _tried(
            UNSEEN_DATABASE, training_set.models_without(held_out), [corpus[index] for index in held_out]
        )


def _noisier(noises: Noises, kind: str, snr_db: int, rng: np.random.Generator, ecg: Ecg) -> Ecg:
    return with_noise(ecg, noises.like(ecg, kind, rng), snr_db)


def _tried(
    condition: object,
    models: Models,
    strips: Iterable[LabelledStrip],
    alter: Callable[[Ecg], Ecg] = lambda ecg: ecg,
) -> Iterator[Trial]:
    return (Trial(condition, strip, analyze_with(models, Trace.of(alter(strip.ecg)))) for strip in strips)
