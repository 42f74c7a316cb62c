"""The corpus and its variations, measured once for every model to learn from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray

from detection.classifiers.inputs import outline, waveform
from detection.ecg import Ecg, Floats
from detection.features.bank import BANK, measure
from detection.findings import Rhythm
from detection.quality.observations import Observations, observe
from detection.strip import prepare_strip
from detection.training import augmentation
from detection.training.augmentation import Noises
from detection.training.databases.corpus import HAND_HELD, LabelledStrip
from detection.training.impostors import impostor
from detection.training.progress import Progress, silently

VARIATION_WEIGHT = 0.4
# Half an hour of one person teaches no more than this many strips of different people would.
MOST_STRIPS_OF_A_PERSON = {Rhythm.NORMAL: 40, Rhythm.AF: 40, Rhythm.OTHER: 20}
IMPOSTORS_PER_STRIP = 0.12


@dataclass(frozen=True, eq=False)
class Lesson:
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


def prepare_lessons(
    corpus: Sequence[LabelledStrip], noises: Noises, seed: int, jobs: int, progress: Progress = silently
) -> list[Lesson]:
    counts = Counter((strip.person, strip.rhythm) for strip in corpus)
    weights = [
        min(MOST_STRIPS_OF_A_PERSON.get(strip.rhythm, 1) / counts[strip.person, strip.rhythm], 1)
        for strip in corpus
    ]
    work = Parallel(jobs, return_as="generator", batch_size=64)(
        delayed(_lessons_from)(origin, strip, weights[origin], noises, seed)
        for origin, strip in enumerate(corpus)
    )
    return [lesson for group in progress(work, "Measuring strips", len(corpus)) for lesson in group]


def _lessons_from(
    origin: int, strip: LabelledStrip, weight: float, noises: Noises, seed: int
) -> list[Lesson]:
    rng = np.random.default_rng([seed, origin])
    lessons = [_lesson(origin, strip.ecg, strip.rhythm, weight, is_original=True)]
    # A strip that counts for little is varied less often, rather than with a little weight each time.
    if rng.random() < weight:
        for ecg, rhythm in _variations(strip, noises, rng):
            lessons.append(_lesson(origin, ecg, rhythm, VARIATION_WEIGHT, is_original=False))
    return lessons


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


def _lesson(origin: int, ecg: Ecg, rhythm: Rhythm, weight: float, *, is_original: bool) -> Lesson:
    strip = prepare_strip(ecg)
    features = np.array(list(measure(strip, BANK).values()), dtype=np.float64)
    trace = waveform(strip).astype(np.float16)
    return Lesson(origin, is_original, rhythm, weight, features, outline(strip), trace, observe(strip))
