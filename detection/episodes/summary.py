"""A long recording from end to end: scan it, weigh the suspect stretches, and give one verdict."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from detection.classifiers.verdict import Verdict, likeliest
from detection.ecg import Floats
from detection.episodes import rates
from detection.episodes.evidence import weigh
from detection.episodes.marking import Marks, mark
from detection.episodes.sampling import Look, Sampler, noisy_among, survey, survey_scraps
from detection.episodes.scanning import WINDOW_S, Scan, scan
from detection.episodes.timing import af_scores
from detection.events.finder import VENTRICULAR, spans_of
from detection.events.grading import in_view_of_af
from detection.events.verdict import worst_to_report
from detection.findings import (
    DecidedBy,
    Episode,
    Event,
    EventKind,
    Flag,
    Reason,
    Rhythm,
    Timeline,
    Urgency,
    worst_first,
)
from detection.numerics import spans
from detection.quality.observations import VERY_FAST_BPM, VERY_SLOW_BPM

MIN_READABLE_S = 30
# So many noisy half minutes, and no other kind, speak for the whole recording.
MIN_STRIPS_TO_GIVE_UP = 4
# Of the time that an analysis takes.
SCANNING_SHARE = 0.85
EVENT_LEAD_IN_S = 8
REASONS = {Flag.PAUSE: Reason.PAUSE, Flag.VERY_SLOW: Reason.SLOW, Flag.VERY_FAST: Reason.FAST}


@dataclass(frozen=True)
class Summary:
    verdict: Verdict
    strip_start_s: float
    heart_rate_bpm: float | None
    af_burden: float | None = None
    episodes: list[Episode] = field(default_factory=list)
    readable_s: float | None = None
    lowest_heart_rate_bpm: float | None = None
    highest_heart_rate_bpm: float | None = None
    pauses: list[Episode] = field(default_factory=list)
    timeline: Timeline | None = None
    # Half a minute, unless only a shorter or a longer strip shows the verdict.
    strip_duration_s: float = WINDOW_S


def summarise(
    sampler: Sampler, events: list[Event], af_threshold: float, on_progress: Callable[[float], None]
) -> Summary:
    pauses = [event for event in events if event.kind is EventKind.PAUSE]
    explained = spans_of(events, EventKind.PAUSE, EventKind.WIDE_TACHYCARDIA)
    scanned = scan(sampler.trace, lambda share: on_progress(SCANNING_SHARE * share))
    scanned = scanned.with_pauses(spans_of(pauses)).without(
        spans_of(events, EventKind.VENTRICULAR_FIBRILLATION)
    )
    scanned, surveyed = _surveyed(scanned, sampler, explained)
    timing = af_scores(sampler.models.timing, scanned.intervals_s, scanned.is_odd[1:])
    # The unevenness of a dangerous rhythm says nothing of the atria.
    urgent = spans_of(
        (event for event in events if event.urgency is Urgency.URGENT), EventKind.PAUSE, *VENTRICULAR
    )
    timing[spans.covered_s(urgent, scanned.beats_s[:-1], scanned.beats_s[1:]) > 0.1] = -np.inf
    evidence = weigh(
        scanned, timing, sampler, lambda share: on_progress(share + SCANNING_SHARE * (1 - share))
    )
    scanned, extremes = rates.extremes(scanned.without(evidence.noisy), sampler, explained)
    marks = mark(scanned, evidence.scores, af_threshold)

    alarms, worst = _alarms(extremes), worst_to_report(in_view_of_af(events, marks.runs))
    is_unread = scanned.readable_s < MIN_READABLE_S or marks.burden is None
    if len(marks.episodes):
        rhythm, telling = Rhythm.AF, _within_episodes(marks.episodes, evidence.looks, sampler)
    elif worst:
        rhythm, telling = Rhythm.OTHER, [_at_event(worst, sampler)]
    elif is_unread:
        longest = sampler.look(_middle_of_longest(scanned.unreadable))
        rhythm, telling, alarms = Rhythm.NOISY, [longest, *surveyed], {}
    elif pauses:
        rhythm, telling = Rhythm.OTHER, [_at_event(worst_first(pauses)[0], sampler)]
    elif alarms:
        rhythm, telling = Rhythm.OTHER, [next(iter(alarms.values()))]
    else:
        rhythm, telling = _commonest(surveyed), [look for look in surveyed if not look.is_noisy]
    best = max(telling, key=lambda x: (x.verdict.rhythm is rhythm, x.verdict.probabilities[rhythm]))
    lowest_bpm, highest_bpm = [each.rate_bpm for each in extremes if rhythm is not Rhythm.NOISY] or (
        None,
        None,
    )
    verdict = _restated(best, rhythm, (*[Flag.PAUSE] * bool(pauses), *alarms), marks.runs)
    if worst and best.verdict.rhythm is not rhythm is Rhythm.OTHER:
        verdict = replace(verdict, decided_by=DecidedBy.EVENT)
    return Summary(
        verdict=verdict,
        strip_start_s=best.start_s,
        heart_rate_bpm=None
        if is_unread and rhythm is not Rhythm.AF
        else float(60 / np.nanmean(scanned.intervals_s)),
        af_burden=marks.burden,
        episodes=_listed(marks.episodes),
        readable_s=scanned.readable_s,
        lowest_heart_rate_bpm=lowest_bpm,
        highest_heart_rate_bpm=highest_bpm,
        pauses=[Episode(pause.start_s, pause.end_s) for pause in pauses],
        timeline=_timeline(scanned, marks),
        strip_duration_s=best.end_s - best.start_s,
    )


def _surveyed(scanned: Scan, sampler: Sampler, explained: Floats) -> tuple[Scan, list[Look]]:
    """The scan without what the survey finds noisy. If any is still readable, so is one of the strips."""
    looks = survey(scanned, sampler)
    if len(looks) < MIN_STRIPS_TO_GIVE_UP and all(look.is_noisy for look in looks):
        looks += survey_scraps(scanned.without(noisy_among(looks, explained)), sampler)
    is_all_noise = all(look.is_noisy for look in looks)
    noisy = np.array([0, scanned.duration_s]) if is_all_noise else noisy_among(looks, explained)
    return scanned.without(noisy), looks


def _alarms(extremes: list[rates.Extreme]) -> dict[Flag, Look]:
    """Each with the strip that shows it."""
    alarms = {}
    if extremes and extremes[0].rate_bpm < VERY_SLOW_BPM:
        alarms[Flag.VERY_SLOW] = extremes[0].look
    if extremes and extremes[1].rate_bpm > VERY_FAST_BPM:
        alarms[Flag.VERY_FAST] = extremes[1].look
    return alarms


def _at_event(event: Event, sampler: Sampler) -> Look:
    """The half minute around it, or that in which it begins if it is too long to show whole."""
    if event.duration_s > WINDOW_S + 2:
        return sampler.look(event.start_s + WINDOW_S / 2 - EVENT_LEAD_IN_S)
    return sampler.look((event.start_s + event.end_s) / 2)


def _within_episodes(episodes: Floats, looks: list[Look], sampler: Sampler) -> list[Look]:
    """Whole half minutes at the few places where the waveform spoke most for AF.

    If none is AF, as when gaps break an episode up, also the shorter strips that it was found on.
    """
    inside = [
        (look, np.clip(middle_s, start_s + WINDOW_S / 2, end_s - WINDOW_S / 2))
        for look in sorted(looks, key=lambda look: -look.verdict.probabilities[Rhythm.AF])[:50]
        for middle_s in [(look.start_s + look.end_s) / 2]
        for start_s, end_s in episodes[(episodes[:, 0] <= middle_s) & (middle_s <= episodes[:, 1])]
    ][:3]
    whole = [sampler.look(at_s) for at_s in [*(at_s for _, at_s in inside), _middle_of_longest(episodes)]]
    is_shown = any(look.verdict.rhythm is Rhythm.AF for look in whole)
    return whole if is_shown else [*whole, *(look for look, _ in inside)]


def _middle_of_longest(stretches: Floats) -> float:
    return float(max(stretches, key=np.ptp, default=np.zeros(2)).mean())


def _commonest(surveyed: list[Look]) -> Rhythm:
    readable = [look.verdict.rhythm for look in surveyed if not look.is_noisy]
    return Rhythm.NORMAL if 2 * readable.count(Rhythm.NORMAL) >= len(readable) else Rhythm.OTHER


def _restated(look: Look, rhythm: Rhythm, alarms: tuple[Flag, ...], af_runs: Floats) -> Verdict:
    """The telling strip's verdict as the recording's. They differ only where no strip has the latter."""
    verdict = look.verdict
    if verdict.rhythm is not rhythm:
        is_likeliest = likeliest(verdict.probabilities) is rhythm
        has_af_run = np.any((af_runs[:, 0] < look.end_s) & (af_runs[:, 1] > look.start_s))
        why_other = Reason.UNEVEN if has_af_run else Reason.UNUSUAL_PATTERN
        reason = {Rhythm.OTHER: why_other, Rhythm.NOISY: Reason.UNCLEAR_SIGNAL}.get(rhythm)
        decided_by = DecidedBy.CLASSIFIERS if is_likeliest else DecidedBy.CAUTION
        verdict = Verdict(rhythm, verdict.probabilities, decided_by, reason)
    reason = REASONS[alarms[0]] if alarms and rhythm is Rhythm.OTHER else verdict.reason
    return replace(verdict, reason=reason, alarms=alarms)


def _listed(stretches: Floats) -> list[Episode]:
    return [Episode(round(start_s, 3), round(end_s, 3)) for start_s, end_s in stretches.tolist()]


def _timeline(scanned: Scan, marks: Marks) -> Timeline:
    is_readable = spans.covered_s(scanned.unreadable, scanned.beats_s - 0.01, scanned.beats_s + 0.01) < 0.015
    beats_s, is_odd = scanned.beats_s[is_readable], scanned.is_odd[is_readable]
    return Timeline(beats_s, marks.runs, scanned.unreadable, marks.scores, is_odd)
