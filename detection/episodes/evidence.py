"""How likely AF is at each beat: by timing everywhere, and by the waveform where the timing suspects it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from detection.classifiers.verdict import likeliest
from detection.ecg import MIN_DURATION_S, Floats
from detection.episodes.sampling import Look, Sampler
from detection.episodes.scanning import WINDOW_S, Scan
from detection.findings import Rhythm
from detection.numerics import spans

# Scores are log odds of AF.
SUSPECT_SCORE = -1.0
# Extra beats can fool the timing utterly, so it counts for half, and never more than the waveform can undo.
MOST_FROM_TIMING = 2.0
SURE_SCORE = 1.0
WAVEFORM_RANGE = (-6.0, 3.0)
MIN_SUSPECT_S = 4
# Within a long run that both agree on, the waveform is asked only this often.
ASKED_EVERY = 8


@dataclass(frozen=True, eq=False)
class Evidence:
    # For each interval. Minus infinity where nothing suggests AF.
    scores: Floats
    looks: list[Look]
    # Where the irregularity turned out to be noise.
    noisy: Floats


def weigh(scan: Scan, timing: Floats, sampler: Sampler, on_progress: Callable[[float], None]) -> Evidence:
    scores, looks, noisy = np.full(len(timing), -np.inf), [], []
    suspects = spans.of_intervals((timing > SUSPECT_SCORE) & ~np.isnan(scan.intervals_s), scan.beats_s)
    for start_s, end_s in spans.merged(suspects, bridging_s=MIN_SUSPECT_S):
        if end_s - start_s < MIN_SUSPECT_S:
            continue
        edges_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / WINDOW_S) + 1)
        edges = np.searchsorted(scan.beats_s, edges_s)
        waveform, asked_at = -math.inf, 0
        for number, piece in enumerate(map(slice, edges[:-1], edges[1:])):
            if waveform <= 0 and timing[piece].max(initial=-np.inf) <= 0:
                continue  # a faint suspicion, and no AF just before it
            is_settled = waveform > 1 and number - asked_at < ASKED_EVERY
            if not (is_settled and timing[piece].min(initial=np.inf) > SURE_SCORE):
                on_progress(edges_s[number] / scan.duration_s)
                span_s = edges_s[number : number + 2]
                looks.append(sampler.look(span_s.mean(), max(np.ptp(span_s), MIN_DURATION_S + 1)))
                waveform, asked_at = _waveform_score(looks[-1]), number
                if waveform == -math.inf:
                    noisy.append(span_s)
            scores[piece] = np.minimum((timing[piece] - 1) / 2, MOST_FROM_TIMING) + waveform
    # The waveform's word covers a whole piece, so where a run begins and ends is left to the timing.
    scores[timing <= SUSPECT_SCORE] = -np.inf
    return Evidence(scores, looks, spans.merged(np.array(noisy)))


def _waveform_score(look: Look) -> float:
    shares = look.verdict.probabilities
    if likeliest(shares) is Rhythm.NOISY:
        return -math.inf
    return float(np.clip(logit(shares[Rhythm.AF] / (1 - shares[Rhythm.NOISY] + 1e-9)), *WAVEFORM_RANGE))
