"""The figures and the words at the head of a long recording's page."""

from dataclasses import dataclass

from afweb.recordings.conclusion import conclusion_of
from afweb.recordings.display import events
from afweb.recordings.episodes import burden, thresholds
from afweb.recordings.models import Analysis, Recording


@dataclass(frozen=True)
class Summary:
    burden: str
    reviewed_burden: str
    episodes: int
    confirmed: int
    rejected: int
    # Of those not rejected.
    longest_episode_s: float | None
    readable_share: str
    unreadable_s: float | None
    pauses: int
    longest_pause_s: float | None
    threshold_used: float
    tuning: thresholds.Standing

    @property
    def undecided(self) -> int:
        return self.episodes - self.confirmed - self.rejected


def summary(recording: Recording, analysis: Analysis) -> Summary:
    result, episodes, burdens = (
        analysis.result,
        burden.episodes_of(recording),
        burden.burdens_of(recording),
    )
    decisions = [episode.is_confirmed for episode in episodes]
    standing = [episode for episode in episodes if episode.is_confirmed is not False]
    readable_s = result.readable_s
    conclusion = conclusion_of(recording)
    found = conclusion.events if conclusion else []
    pauses_s = [end_s - start_s for start_s, end_s in events.pauses_s(recording, found)]
    return Summary(
        burden=share_in_words(burdens.machine),
        reviewed_burden=share_in_words(burdens.reviewed),
        episodes=len(episodes),
        confirmed=decisions.count(True),
        rejected=decisions.count(False),
        longest_episode_s=max((episode.end_s - episode.start_s for episode in standing), default=None),
        readable_share=share_in_words(None if readable_s is None else readable_s / result.duration_s),
        unreadable_s=None if readable_s is None else max(result.duration_s - readable_s, 0),
        pauses=len(pauses_s),
        longest_pause_s=max(pauses_s, default=None),
        threshold_used=analysis.af_threshold,
        tuning=thresholds.standing(recording.patient_id),
    )


def share_in_words(share: float | None) -> str:
    """Never rounds a little to none, or nearly all to all."""
    if share is None:
        return ""
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 - 1e-9 else f"{share:.1%}".replace(".0%", "%")
