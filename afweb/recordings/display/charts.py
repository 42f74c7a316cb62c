"""An analysis in words and chart data, from one place, so that they cannot disagree."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Q
from django.utils import timezone

from afweb.recordings.conclusion import conclusion_of, with_conclusions, with_standing
from afweb.recordings.display.feature_ranges import Comparison, compare
from afweb.recordings.models import Analysis, RecordingQuerySet
from afweb.text import wording
from afweb.text.disagreements import disagreement, has_stronger_models
from afweb.text.headlines import Tone
from afweb.text.wording import CLASSIFIER_NAMES, GAUGE_ORDER, percent
from detection.classifiers.models import shipped_manifest
from detection.findings import DecidedBy, Reason, Rhythm

TREND_POINTS = 60


@dataclass(frozen=True)
class Share:
    rhythm: str
    label: str
    value: float
    text: str


@dataclass(frozen=True)
class Remark:
    label: str
    detail: str
    urgent: bool = False


@dataclass(frozen=True)
class Explanation:
    reason: Remark | None
    flags: list[Remark]
    verdict: Share
    shares: list[Share]
    votes: dict[str, list[Share]]
    votes_set_aside: bool
    # An event gave the result, which the classifiers' charts would seem to deny.
    rests_on_event: bool
    is_urgent: bool
    decision: str
    has_stronger_models: bool
    comparisons: dict[str, list[Comparison]]

    @property
    def chart_data(self) -> dict[str, Any]:
        return {
            "rhythm": self.verdict.rhythm,
            "is_urgent": self.is_urgent,
            "shares": [vars(share) for share in self.shares],
            "votes": {name: [vars(share) for share in shares] for name, shares in self.votes.items()},
        }


def explain(analysis: Analysis) -> Explanation:
    result = analysis.result
    rhythm = result.rhythm
    shares = _shares(result.probabilities)
    votes = {label: _shares(result.classifiers[name]) for name, label in CLASSIFIER_NAMES.items()}
    # The headline says that one already.
    reason = None if result.reason == Reason.DANGEROUS_RHYTHM else result.reason
    rests_on_event = analysis.is_urgent or result.decided_by == DecidedBy.EVENT
    return Explanation(
        reason=Remark(wording.REASONS[reason], wording.REASON_DETAILS[reason]) if reason else None,
        flags=[
            Remark(
                wording.FLAGS[flag], wording.FLAG_DETAILS[flag], wording.FLAGS[flag] in analysis.urgent_flags
            )
            for flag in result.flags
        ],
        verdict=shares[GAUGE_ORDER.index(rhythm)],
        shares=shares,
        votes=votes,
        votes_set_aside=result.decided_by in (DecidedBy.SIGNAL_CHECK, DecidedBy.EVENT),
        rests_on_event=rests_on_event,
        is_urgent=analysis.is_urgent,
        decision=disagreement(result),
        has_stronger_models=has_stronger_models(result),
        comparisons={}
        if rhythm is Rhythm.NOISY or rests_on_event
        else compare(result.features, _usual_ranges()),
    )


def trend(recordings: RecordingQuerySet) -> list[dict[str, Any]]:
    """The latest heart rates and conclusions, oldest first, in the viewer's time zone.

    An urgent recording is there even if it has no heart rate.
    """
    has_rate = Q(analysis__heart_rate_bpm__isnull=False) & ~Q(standing_rhythm=Rhythm.NOISY)
    drawn = with_standing(recordings).filter(has_rate | Q(standing_tone=Tone.URGENT))
    # A made-up signal is shown only until there is a real one that it could be mistaken for.
    drawn = drawn.filter(simulated=not drawn.filter(simulated=False).exists())
    points = []
    for recording in with_conclusions(drawn)[:TREND_POINTS]:
        if conclusion := conclusion_of(recording):
            rate_bpm = recording.analysis and recording.analysis.heart_rate_bpm
            points.append(
                {
                    "time": timezone.localtime(recording.started_at).strftime("%Y-%m-%d %H:%M:%S"),
                    "heart_rate_bpm": round(rate_bpm) if rate_bpm else None,
                    "rhythm": Tone.URGENT if conclusion.is_urgent else conclusion.rhythm,
                    "label": conclusion.short_title,
                }
            )
    return points[::-1]


def _usual_ranges() -> dict[str, dict[str, list[float]]]:
    return shipped_manifest().usual_ranges


def _shares(probabilities: Mapping[str, float]) -> list[Share]:
    return [
        Share(
            rhythm.value, wording.SHORT_TITLES[rhythm], probabilities[rhythm], percent(probabilities[rhythm])
        )
        for rhythm in GAUGE_ORDER
    ]
