"""The verdict of a recording of up to two minutes, and which part of it that verdict rests on."""

import math
from typing import NamedTuple

import numpy as np

from detection.classifiers.judgement import Judgement
from detection.ecg import Floats
from detection.episodes.sampling import Sampler
from detection.episodes.scanning import WINDOW_S
from detection.episodes.summary import Summary
from detection.findings import Rhythm
from detection.numerics import spans

MAX_WHOLE_S = 40
PART_STEP_S = 10
# Of several parts, one may lean to AF by chance.
MIN_PART_AF = 0.7
# With more than this left out, a verdict on the whole may rest on peaks that are no beats.
MAX_HARMLESS_S = 3.0
# Any less tells too little of a rhythm to speak for a recording that is otherwise unreadable.
MIN_PART_S = 15
# A part shorter than the first reassures only if its probability of being normal is at least the second.
MIN_REASSURING_S, MIN_PART_NORMAL = 25, 0.85
LEAST_TO_MOST_TELLING = (Rhythm.NORMAL, Rhythm.OTHER, Rhythm.AF)


class Part(NamedTuple):
    start_s: float
    duration_s: float
    judgement: Judgement

    @property
    def rhythm(self) -> Rhythm:
        return self.judgement.verdict.rhythm


def summarise_strip(sampler: Sampler, readable_parts: Floats) -> tuple[Summary, Judgement]:
    judged = _judged(sampler, readable_parts)
    rate_bpm = None if judged.rhythm is Rhythm.NOISY else float(60 / judged.judgement.rr_s.mean())
    if judged.duration_s > MAX_WHOLE_S and judged.rhythm in (Rhythm.NORMAL, Rhythm.OTHER):
        judged = _af_within(sampler, judged) or judged
    verdict = judged.judgement.verdict
    return Summary(verdict, judged.start_s, rate_bpm, strip_duration_s=judged.duration_s), judged.judgement


def _part(sampler: Sampler, start_s: float, duration_s: float) -> Part:
    return Part(start_s, duration_s, sampler.judge(start_s, duration_s))


def _judged(sampler: Sampler, readable_parts: Floats) -> Part:
    duration_s = sampler.trace.duration_s
    left_out_s = duration_s - spans.total_s(readable_parts) if len(readable_parts) else 0
    whole = _part(sampler, 0.0, duration_s)
    if whole.rhythm is not Rhythm.NOISY and left_out_s <= MAX_HARMLESS_S:
        return whole
    parts = [_part(sampler, start_s, end_s - start_s) for start_s, end_s in readable_parts.tolist()]
    # The most worrying speaks, and of equals the longest.
    best = max(filter(_can_speak, parts), key=lambda x: LEAST_TO_MOST_TELLING.index(x.rhythm), default=whole)
    if best.rhythm is Rhythm.AF:
        return best
    if whole.rhythm is Rhythm.AF or any(map(_is_sure_af, parts)):
        return whole
    # Where the whole can be read, a break among the beats is no reason to leave out those beyond it.
    return best if whole.rhythm is Rhythm.NOISY or len(parts) == 1 else whole


def _can_speak(part: Part) -> bool:
    if part.rhythm is Rhythm.NORMAL and part.judgement.verdict.probabilities[Rhythm.NORMAL] < MIN_PART_NORMAL:
        return part.duration_s >= MIN_REASSURING_S
    return part.rhythm is not Rhythm.NOISY and part.duration_s >= MIN_PART_S


def _af_within(sampler: Sampler, whole: Part) -> Part | None:
    """Judged whole, a strip that holds both AF and sinus rhythm looks like neither."""
    slack_s = whole.duration_s - WINDOW_S
    starts_s = whole.start_s + np.linspace(0, slack_s, math.ceil(slack_s / PART_STEP_S) + 1)
    parts = (_part(sampler, start_s, WINDOW_S) for start_s in starts_s.tolist())
    return max(filter(_is_sure_af, parts), key=_af_probability, default=None)


def _af_probability(part: Part) -> float:
    return part.judgement.verdict.probabilities[Rhythm.AF]


def _is_sure_af(part: Part) -> bool:
    return part.rhythm is Rhythm.AF and _af_probability(part) >= MIN_PART_AF
