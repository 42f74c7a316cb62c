"""The whole pipeline for one strip."""

from dataclasses import dataclass, replace

from detection.beats.resampling import RATE_HZ
from detection.classifiers.borderline import FLOORS, is_borderline, overrules_the_check
from detection.classifiers.models import Models
from detection.classifiers.verdict import Verdict, Votes, decide, decide_in_full
from detection.ecg import Ecg, Floats
from detection.features.bank import measure
from detection.quality.observations import observe, observe_beats
from detection.strip import prepare_strip


@dataclass(frozen=True, eq=False)
class Judgement:
    verdict: Verdict
    votes: Votes
    features: dict[str, float | None]
    # From the start of the strip. Empty if it failed the signal check, since its peaks are not beats.
    beats_s: Floats
    rr_s: Floats


def judge(ecg: Ecg, models: Models) -> Judgement:
    strip = prepare_strip(ecg)
    seen = observe(strip)
    features = measure(strip, models.manifest.features)
    votes = models.classify(features)
    verdict = decide(votes, seen)
    if models.full and (not seen.problem or is_borderline(seen, measure(strip, FLOORS))):
        members, shares = models.full.classify(strip)
        combined = models.by_class(shares)
        if seen.problem and overrules_the_check(combined, measure(strip, FLOORS)):
            # Beats in doubt raise no alarm.
            seen = replace(observe_beats(strip), alarms=())
        verdict = decide_in_full(combined, votes, seen)
        votes |= {name: models.by_class(vote) for name, vote in members.items()}
    trusted = slice(0 if seen.problem else None)
    return Judgement(
        verdict=verdict,
        votes=votes,
        features=features,
        beats_s=strip.beats[trusted] / RATE_HZ,
        rr_s=strip.rr_s[trusted],
    )
