"""The corpus and its variations, measured once for every model to learn from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray

from detection.classifiers.inputs import outline, waveform
from detection.ecg import Ecg, Floats
from detection.findings import Rhythm
from detection.quality.observations import Observations, observe
from detection.strip import prepare_strip
from detection.training import augmentation
from detection.training.augmentation import Noises
from detection.training.databases.corpus import HAND_HELD, LabelledStrip
from detection.training.impostors import impostor
from detection.training.progress import Progress, silently
from detection.training.rfe15.examples import feature_row

VARIATION_WEIGHT = 0.4
# Half an hour of one person teaches no more than this many strips of different people would.
MOST_STRIPS_OF_A_PERSON = {Rhythm.NORMAL: 40, Rhythm.AF: 40, Rhythm.OTHER: 20}
IMPOSTORS_PER_STRIP = 0.12


@dataclass(frozen=True, eq=False)
class Example:
    # The place in the corpus of the strip that it was made from. They stay on one side of every split.
    origin: int
    is_original: bool
    rhythm: Rhythm
    weight: float
    # Every feature of the bank, in its order. NaN where it could not be measured.
    features: Floats
    outline: Floats
    waveform: NDArray[np.float16]
    seen: Observations


def prepare_examples(
    corpus: Sequence[LabelledStrip], noises: Noises, seed: int, jobs: int, progress: Progress = silently
) -> list[Example]:
    counts = Counter((strip.person, strip.rhythm) for strip in corpus)
    weights = [
        min(MOST_STRIPS_OF_A_PERSON.get(strip.rhythm, 1) / counts[strip.person, strip.rhythm], 1)
        for strip in corpus
    ]
    work = Parallel(jobs, return_as="generator", batch_size=64)(
        delayed(_examples_from)(origin, strip, weights[origin], noises, seed)
        for origin, strip in enumerate(corpus)
    )
    return [example for group in progress(work, "Measuring strips", len(corpus)) for example in group]


def _examples_from(
    origin: int, strip: LabelledStrip, weight: float, noises: Noises, seed: int
) -> list[Example]:
    rng = np.random.default_rng([seed, origin])
    examples = [_example(origin, strip.ecg, strip.rhythm, weight, is_original=True)]
    # A strip that counts for little is varied less often, rather than with a little weight each time.
    if rng.random() < weight:
        for ecg, rhythm in _variations(strip, noises, rng):
            examples.append(_example(origin, ecg, rhythm, VARIATION_WEIGHT, is_original=False))
    return examples


def _variations(
    strip: LabelledStrip, noises: Noises, rng: np.random.Generator
) -> Iterator[tuple[Ecg, Rhythm]]:
    yield augmentation.varied(strip.ecg, noises, augmentation.MILD_SNR_DB, rng), strip.rhythm
    if rng.random() < 0.5 or strip.rhythm is Rhythm.AF or strip.database != HAND_HELD:
        yield augmentation.varied(strip.ecg, noises, augmentation.HEAVY_SNR_DB, rng), strip.rhythm
    if rng.random() < 0.15:
        yield augmentation.varied(strip.ecg, noises, augmentation.RUINOUS_SNR_DB, rng), Rhythm.NOISY
    if rng.random() < IMPOSTORS_PER_STRIP:
        yield augmentation.on_another_device(impostor(noises, rng), rng), Rhythm.NOISY


def _example(origin: int, ecg: Ecg, rhythm: Rhythm, weight: float, *, is_original: bool) -> Example:
    strip = prepare_strip(ecg)
    features = feature_row(strip)
    trace = waveform(strip).astype(np.float16)
    return Example(origin, is_original, rhythm, weight, features, outline(strip), trace, observe(strip))
