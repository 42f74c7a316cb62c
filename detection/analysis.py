"""ECG in, `Analysis` out."""

from collections.abc import Callable

import numpy as np

from detection.classifiers.models import Models, shipped_models
from detection.classifiers.verdict import Probabilities
from detection.ecg import MAX_STRIP_S, Ecg, Floats, require_long_enough
from detection.episodes.sampling import Sampler
from detection.episodes.summary import Summary, summarise
from detection.errors import EcgError
from detection.events.beats import beats_among_events
from detection.events.finder import VENTRICULAR, find_events, spans_of
from detection.events.grading import in_view_of_af
from detection.events.limits import Setting
from detection.events.readable_parts import readable_parts
from detection.events.scanning import scan_for_events
from detection.events.verdict import urgency_of, with_events
from detection.findings import Analysis, Event, EventKind, Flag, Rhythm
from detection.numerics import spans
from detection.strip_summary import summarise_strip
from detection.trace import Trace

METHODS = ("full", "rfe15")
# A device's "30 s" strip can be a few samples short.
MIN_DIAGNOSTIC_S = 29.5
# Of the time that a long analysis takes.
EVENTS_SHARE = 0.2

OnProgress = Callable[[float], None]


def _unheard(share: float) -> None:
    pass


def analyze(ecg: Ecg, method: str = "full") -> Analysis:
    """Name the rhythm of an ECG, and find its dangerous rhythms and its episodes of AF.

    A poor signal is not an error: its rhythm is `noisy`. Several threads may call this at once.

    Parameters
    ----------
    ecg : Ecg
        One lead, 9 s or longer. A diagnosis of AF needs 30 s. A recording of over two minutes also gets
        episodes and an AF burden.
    method : {"full", "rfe15"}, default "full"
        `rfe15` is a random forest and a neural network on 15 features. `full` adds three models to those,
        and is more accurate.

    Returns
    -------
    Analysis
        The rhythm, its urgency, and what they rest on.

    Raises
    ------
    EcgError
        If the recording is shorter than 9 s, or every sample is missing.
    ValueError
        If there is no such method.

    Examples
    --------
    >>> import detection
    >>> analysis = detection.analyze(detection.read("strip.csv"))
    >>> print(analysis.rhythm, analysis.urgency)
    af soon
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
    is_long, sampler = trace.duration_s > MAX_STRIP_S, Sampler(trace, models)
    # Danger is looked for first and everywhere, since it fails a signal check that was built to reject noise.
    scan = scan_for_events(trace, models.events, lambda share: on_progress(EVENTS_SHARE * share))
    events = find_events(scan, Setting.LONG if is_long else Setting.STRIP)
    if is_long:
        summary = summarise(
            sampler, events, af_threshold, lambda share: on_progress(share + EVENTS_SHARE * (1 - share))
        )
        strip = sampler.judge(summary.strip_start_s, summary.strip_duration_s)
    else:
        summary, strip = summarise_strip(sampler, readable_parts(scan, events))
    judged_s = (
        summary.strip_start_s,
        min(summary.strip_start_s + summary.strip_duration_s, trace.duration_s),
    )
    events = in_view_of_af(events, _af_runs(summary, judged_s))
    verdict = with_events(summary.verdict, events, None if is_long else judged_s)
    beats_s, rate_bpm = judged_s[0] + strip.beats_s, summary.heart_rate_bpm
    if verdict.rhythm is Rhythm.OTHER and (
        rate_bpm is None or spans_of(events, EventKind.PAUSE, *VENTRICULAR).size
    ):
        # The detectors' vote takes P waves in a pause for beats, and loses those of a ventricular rhythm.
        beats_s, own_bpm = beats_among_events(scan, events, *judged_s)
        rate_bpm = rate_bpm if is_long and rate_bpm else own_bpm
    is_short = not is_long and summary.strip_duration_s < MIN_DIAGNOSTIC_S
    return Analysis(
        rhythm=verdict.rhythm,
        probabilities=_by_name(verdict.probabilities),
        heart_rate_bpm=rate_bpm,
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
        strip_start_s=judged_s[0],
        strip_end_s=judged_s[1],
        reason=verdict.reason,
        flags=[*verdict.alarms, *[Flag.SHORT] * is_short],
        decided_by=verdict.decided_by,
        model_version=models.version,
        urgency=urgency_of(verdict.rhythm, events),
        events=events,
        strip_beats_s=beats_s.tolist(),
    )


def events_in(trace: Trace, *, on_progress: OnProgress = _unheard) -> list[Event]:
    """The events in the latest stretch of a recording that is still arriving, at less cost than a verdict."""
    require_long_enough(trace.duration_s)
    return find_events(scan_for_events(trace, shipped_models("full").events, on_progress), Setting.LONG)


def _af_runs(summary: Summary, judged_s: tuple[float, float]) -> Floats:
    if summary.timeline:
        return summary.timeline.af_runs
    return np.array([judged_s]) if summary.verdict.rhythm is Rhythm.AF else spans.NONE


def _by_name(probabilities: Probabilities) -> dict[str, float]:
    return {rhythm.value: probabilities[rhythm] for rhythm in Rhythm}
