"""From the classifiers' votes and what the strip shows to one verdict."""

from collections.abc import Callable
from dataclasses import dataclass

from detection.findings import DecidedBy, Flag, Reason, Rhythm
from detection.quality.observations import Observations
from detection.quality.reasons import reason_for

Probabilities = dict[Rhythm, float]
Votes = dict[str, Probabilities]
Rule = Callable[[Votes], Rhythm]

LEAST_TO_MOST_CAUTIOUS = (Rhythm.NORMAL, Rhythm.OTHER, Rhythm.AF, Rhythm.NOISY)
MAX_AF_IN_NORMAL = 0.1
MAX_NOISE_IN_AF = 0.25


@dataclass(frozen=True)
class Verdict:
    rhythm: Rhythm
    probabilities: Probabilities
    decided_by: DecidedBy
    reason: Reason | None
    alarms: tuple[Flag, ...] = ()


def mean_probabilities(votes: Votes) -> Probabilities:
    return {rhythm: sum(vote[rhythm] for vote in votes.values()) / len(votes) for rhythm in Rhythm}


def likeliest(probabilities: Probabilities) -> Rhythm:
    return max(reversed(LEAST_TO_MOST_CAUTIOUS), key=probabilities.__getitem__)


def by_average(votes: Votes) -> Rhythm:
    return likeliest(mean_probabilities(votes))


def by_caution(votes: Votes) -> Rhythm:
    """The most cautious of the classifiers' choices and their average's. `normal` must be unanimous."""
    choices = [by_average(votes), *map(likeliest, votes.values())]
    return max(choices, key=LEAST_TO_MOST_CAUTIOUS.index)


def decide(votes: Votes, seen: Observations, rule: Rule = by_caution) -> Verdict:
    """The verdict of `rfe15`."""
    return _settled(rule(votes), mean_probabilities(votes), seen)


def decide_in_full(combined: Probabilities, rfe15_votes: Votes, seen: Observations) -> Verdict:
    """The likeliest class, but `normal` must leave little chance of AF, and AF little chance of noise."""
    rhythm = likeliest(combined)
    is_af_voted = Rhythm.AF in map(likeliest, rfe15_votes.values())
    if rhythm is Rhythm.NORMAL and (is_af_voted or combined[Rhythm.AF] > MAX_AF_IN_NORMAL):
        rhythm = Rhythm.NOISY if combined[Rhythm.NOISY] > combined[Rhythm.OTHER] else Rhythm.OTHER
    if rhythm is Rhythm.AF and combined[Rhythm.NOISY] > MAX_NOISE_IN_AF:
        rhythm = Rhythm.NOISY
    return _settled(rhythm, combined, seen)


def _settled(rhythm: Rhythm, probabilities: Probabilities, seen: Observations) -> Verdict:
    if seen.problem:
        certainly_noisy = {rhythm: float(rhythm is Rhythm.NOISY) for rhythm in Rhythm}
        return Verdict(Rhythm.NOISY, certainly_noisy, DecidedBy.SIGNAL_CHECK, seen.problem)
    # The classifiers have seen few pauses and extreme rates, and may take one for noise or overlook it.
    overlooked = rhythm is Rhythm.NORMAL and (seen.alarms or seen.has_dropped_beat)
    taken_for_noise = rhythm is Rhythm.NOISY and seen.alarms and seen.beats_are_clear
    if overlooked or taken_for_noise:
        rhythm = Rhythm.OTHER
    decided_by = DecidedBy.CLASSIFIERS if rhythm is likeliest(probabilities) else DecidedBy.CAUTION
    alarms = () if rhythm is Rhythm.NOISY else seen.alarms
    return Verdict(rhythm, probabilities, decided_by, reason_for(rhythm, seen), alarms)
