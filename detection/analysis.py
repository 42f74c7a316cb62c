"""ECG in, `Analysis` out."""

import math
from collections.abc import Callable

import numpy as np

from detection.classifiers.judgement import Judgement, judge
from detection.classifiers.models import Models, shipped_models
from detection.classifiers.verdict import Probabilities
from detection.ecg import Ecg, require_long_enough
from detection.episodes.sampling import Sampler
from detection.episodes.scanning import WINDOW_S
from detection.episodes.summary import Summary, summarise
from detection.errors import EcgError
from detection.findings import Analysis, Event, Flag, Rhythm, Urgency
from detection.trace import Trace

METHODS = ("full", "rfe15")
MAX_STRIP_S = 120
MAX_WHOLE_S = 40
PART_STEP_S = 10
# Of several parts, one may lean to AF by chance.
MIN_PART_AF = 0.7
# A device's "30 s" strip can be a few samples short.
MIN_DIAGNOSTIC_S = 29.5

OnProgress = Callable[[float], None]


def _unheard(share: float) -> None:
    pass


def analyze(ecg: Ecg, method: str = "full") -> Analysis:
    """Name the rhythm. Safe to call from several threads at once.

    `rfe15` is the forest and the network on 15 features. `full` runs those and stronger models.
    A poor signal is not an error: its verdict is `noisy`. One too short, or all gaps, raises `EcgError`.
    """
    return analyze_trace(Trace.of(ecg), method)


def analyze_trace(
    trace: Trace, method: str = "full", *, af_threshold: float = 0, on_progress: OnProgress = _unheard
) -> Analysis:
    """Like `analyze`, with only a window of a long recording in memory at a time.

    The last two are for long recordings: a threshold from `episodes.tuning`, and who hears the share done.
    """
    if method not in METHODS:
        raise ValueError(f"There is no method {method!r}. Choose from: {', '.join(METHODS)}.")
    return analyze_with(shipped_models(method), trace, af_threshold, on_progress)


def analyze_with(
    models: Models, trace: Trace, af_threshold: float = 0, on_progress: OnProgress = _unheard
) -> Analysis:
    require_long_enough(trace.duration_s)
    if all(np.isnan(block_mv).all() for block_mv in trace.blocks_mv()):
        raise EcgError("Every sample of this recording is missing. Check the sensor and record again.")
    sampler = Sampler(trace, models)
    if trace.duration_s > MAX_STRIP_S:
        summary = summarise(sampler, af_threshold, on_progress)
        strip = sampler.judge(summary.strip_start_s, summary.strip_duration_s)
    else:
        summary, strip = _short(sampler)
    verdict = summary.verdict
    return Analysis(
        rhythm=verdict.rhythm,
        probabilities=_by_name(verdict.probabilities),
        heart_rate_bpm=summary.heart_rate_bpm,
        duration_s=trace.duration_s,
        sample_rate_hz=trace.rate_hz,
        classifiers={name: _by_name(vote) for name, vote in strip.votes.items()},
        features=strip.features,
        af_burden=summary.af_burden,
        episodes=summary.episodes,
        readable_s=summary.readable_s,
        lowest_heart_rate_bpm=summary.lowest_heart_rate_bpm,
        highest_heart_rate_bpm=summary.highest_heart_rate_bpm,
        pauses=summary.pauses,
        timeline=summary.timeline,
        strip_start_s=summary.strip_start_s,
        reason=verdict.reason,
        flags=[*verdict.alarms, *([Flag.SHORT] if trace.duration_s < MIN_DIAGNOSTIC_S else [])],
        decided_by=verdict.decided_by,
        model_version=models.version,
        urgency=Urgency.SOON if verdict.rhythm is Rhythm.AF else Urgency.ROUTINE,
        strip_end_s=min(summary.strip_start_s + summary.strip_duration_s, trace.duration_s),
        strip_beats_s=(summary.strip_start_s + strip.beats_s).tolist(),
    )


def events_in(trace: Trace, *, af_threshold: float = 0, on_progress: OnProgress = _unheard) -> list[Event]:
    """The events in the latest stretch of a recording that is still arriving, without the cost of a verdict."""
    return analyze_trace(trace).events


def _short(sampler: Sampler) -> tuple[Summary, Judgement]:
    trace = sampler.trace
    start_s, strip = 0.0, judge(trace.ecg(), sampler.models)
    is_noisy = strip.verdict.rhythm is Rhythm.NOISY
    rate_bpm = None if is_noisy else float(60 / strip.rr_s.mean())
    if trace.duration_s > MAX_WHOLE_S and not is_noisy and strip.verdict.rhythm is not Rhythm.AF:
        start_s, strip = _af_in_a_part(sampler) or (start_s, strip)
    return Summary(
        strip.verdict, start_s, rate_bpm, strip_duration_s=WINDOW_S if start_s else trace.duration_s
    ), strip


def _af_in_a_part(sampler: Sampler) -> tuple[float, Judgement] | None:
    """Judged whole, a strip that holds both AF and sinus rhythm looks like neither."""
    last_start_s = sampler.trace.duration_s - WINDOW_S
    starts_s = np.linspace(0, last_start_s, math.ceil(last_start_s / PART_STEP_S) + 1).tolist()
    parts = [(start_s, sampler.judge(start_s)) for start_s in starts_s]
    in_af = {part.verdict.probabilities[Rhythm.AF]: (at_s, part) for at_s, part in parts if _is_sure_af(part)}
    return in_af[max(in_af)] if in_af else None


def _is_sure_af(part: Judgement) -> bool:
    return part.verdict.rhythm is Rhythm.AF and part.verdict.probabilities[Rhythm.AF] >= MIN_PART_AF


def _by_name(probabilities: Probabilities) -> dict[str, float]:
    return {rhythm.value: probabilities[rhythm] for rhythm in Rhythm}
