"""The words that lead a result. They need no Django, so the terminal shares them with the site."""

from dataclasses import dataclass
from enum import StrEnum

from afweb.text import wording
from detection.findings import Event, Rhythm, Urgency
from detection.stored_analysis import AnyAnalysis


class Tone(StrEnum):
    """How a result looks. Each value is also a class of the stylesheet and the name of an icon."""

    NOISY = "noisy"
    NORMAL = "normal"
    OTHER = "other"
    AF = "af"
    URGENT = "urgent"


@dataclass(frozen=True, kw_only=True)
class Headline:
    title: str
    short_title: str
    tone: Tone
    rhythm: Rhythm
    # What it means for the patient, and what to do.
    advice: str
    # False for a result from before afweb looked for dangerous rhythms.
    is_checked: bool

    @property
    def is_urgent(self) -> bool:
        return self.tone is Tone.URGENT


def headline(result: AnyAnalysis) -> Headline:
    """The machine's result in words."""
    rhythm = result.rhythm
    title, short_title = wording.TITLES[rhythm], wording.SHORT_TITLES[rhythm]
    tone, advice = Tone(rhythm), wording.meaning(rhythm, result.af_burden)
    if result.urgency == Urgency.URGENT:
        title, short_title = wording.URGENT_TITLE, wording.URGENT_SHORT_TITLE
        tone, advice = Tone.URGENT, wording.URGENT_ADVICE
    elif rhythm is Rhythm.NORMAL and result.af_burden is not None:
        # Hours of ECG hold much that afweb does not judge, so it says only what it did not find.
        words = wording.NO_EPISODE_TITLE if result.af_burden else wording.NO_AF_TITLE
        readable_s = result.readable_s
        title = words.format(f"{wording.duration(readable_s)} of" if readable_s else "the")
        short_title = "No AF episode" if result.af_burden else "No AF found"
    elif rhythm is Rhythm.OTHER and any(each.urgency == Urgency.SOON for each in result.events):
        advice = wording.SOON_ADVICE
        if result.af_burden is not None:
            advice += f" {wording.SHORT_RUNS if result.af_burden else wording.NO_AF_IN_READABLE}"
    return Headline(
        title=title,
        short_title=short_title,
        tone=tone,
        rhythm=rhythm,
        advice=advice,
        is_checked=bool(result.urgency),
    )


def event_measures(event: Event) -> str:
    """Such as "8.4 s at 176 bpm"."""
    length = f"{event.duration_s:.1f} s" if event.duration_s < 10 else wording.duration(event.duration_s)
    return length if event.rate_bpm is None else f"{length} at {event.rate_bpm:.0f} bpm"
