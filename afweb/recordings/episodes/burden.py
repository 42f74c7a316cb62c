"""A long recording's episodes and time in AF, as the machine found them and as a doctor left them.

For a list of recordings, `prefetch_related("analysis__decisions")` saves a query for each.
"""

from typing import NamedTuple

from afweb.recordings.models import Recording


class ReviewedEpisode(NamedTuple):
    start_s: float
    end_s: float
    # None until a doctor decides.
    is_confirmed: bool | None


class Burdens(NamedTuple):
    """Shares of the readable time. A strip has neither."""

    machine: float | None
    # Without the rejected episodes. None until a doctor decides on one.
    reviewed: float | None


def episodes_of(recording: Recording) -> list[ReviewedEpisode]:
    analysis = recording.analysis
    if analysis is None or not analysis.result.episodes:
        return []
    decided = {decision.number: decision.is_confirmed for decision in analysis.decisions.all()}
    return [
        ReviewedEpisode(episode.start_s, episode.end_s, decided.get(number))
        for number, episode in enumerate(analysis.result.episodes)
    ]


def burdens_of(recording: Recording) -> Burdens:
    analysis = recording.analysis
    if analysis is None or (machine := analysis.result.af_burden) is None:
        return Burdens(None, None)
    if not (decisions := analysis.decisions.all()):
        return Burdens(machine, None)
    rejected = sum(decision.share_of_af for decision in decisions if not decision.is_confirmed)
    return Burdens(machine, machine * max(round(1 - rejected, 9), 0))
