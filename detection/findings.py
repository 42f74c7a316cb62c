"""What an analysis says."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any

from detection.ecg import Bools, Floats


class Rhythm(StrEnum):
    NORMAL = "normal"
    AF = "af"
    OTHER = "other"
    NOISY = "noisy"


class Reason(StrEnum):
    """Why a verdict is `noisy` or `other`."""

    NO_CONTACT = "no_contact"
    MAINS_HUM = "mains_hum"
    SATURATED = "saturated"
    GAPS = "gaps"
    NO_HEARTBEAT = "no_heartbeat"
    MOVEMENT = "movement"
    FAST = "fast"
    SLOW = "slow"
    EXTRA_BEATS = "extra_beats"
    PAUSE = "pause"
    ODD_BEATS = "odd_beats"
    WIDE_COMPLEXES = "wide_complexes"
    UNEVEN = "uneven"
    DANGEROUS_RHYTHM = "dangerous_rhythm"
    WIDE_RUN = "wide_run"
    UNEXPLAINED = "unexplained"
    # The last resorts for `noisy` and for `other`, which claim no cause.
    UNCLEAR_SIGNAL = "unclear_signal"
    UNUSUAL_PATTERN = "unusual_pattern"


class Flag(StrEnum):
    """Shown beside any verdict."""

    PAUSE = "pause"  # over 3 s
    VERY_SLOW = "very_slow"  # under 40 bpm
    VERY_FAST = "very_fast"  # over 150 bpm
    SHORT = "short"  # under the 30 s that a diagnosis needs


class DecidedBy(StrEnum):
    CLASSIFIERS = "classifiers"  # the verdict is the largest probability
    CAUTION = "caution"  # a more careful verdict overrode the largest probability
    SIGNAL_CHECK = "signal_check"  # the signal is unreadable, so the classifiers' votes were set aside
    EVENT = "event"  # an event that is not routine turned `normal` or `noisy` into `other`


class Urgency(StrEnum):
    """How soon a doctor should see a recording, from the mildest to the worst."""

    ROUTINE = "routine"
    SOON = "soon"
    URGENT = "urgent"

    @property
    def rank(self) -> int:
        return list(Urgency).index(self)


class EventKind(StrEnum):
    """In the order in which to show events of equal urgency."""

    VENTRICULAR_FIBRILLATION = "ventricular_fibrillation"
    WIDE_TACHYCARDIA = "wide_tachycardia"
    PAUSE = "pause"
    BRADYCARDIA = "bradycardia"
    NARROW_TACHYCARDIA = "narrow_tachycardia"
    UNEXPLAINED = "unexplained"


@dataclass(frozen=True)
class Event:
    """A stretch of some rhythm other than AF. Its times count from the start of the recording."""

    kind: EventKind
    start_s: float
    end_s: float
    # None where there are no beats to count.
    rate_bpm: float | None
    urgency: Urgency

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def worst_first(events: Iterable[Event]) -> list[Event]:
    kinds = list(EventKind)
    return sorted(events, key=lambda event: (-event.urgency.rank, kinds.index(event.kind), -event.duration_s))


def events_from_json(events: Iterable[Mapping[str, Any]] | None) -> list[Event]:
    """An analysis stored before events were looked for has none."""
    return [
        Event(
            EventKind(each["kind"]),
            each["start_s"],
            each["end_s"],
            each["rate_bpm"],
            Urgency(each["urgency"]),
        )
        for each in events or ()
    ]


@dataclass(frozen=True)
class Episode:
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Timeline:
    """What it takes to draw a long recording. Stretches are rows of a start and an end, in seconds."""

    # None lies in unreadable time. The interval between two is unknown if any lies between them.
    beats_s: Floats
    # Every run of AF, however short. They make up the burden.
    af_runs: Floats
    unreadable: Floats
    # The mean log odds of AF in each of the analysis's episodes.
    episode_scores: list[float]
    # For each beat: unlike its neighbours in shape, so ventricular, or noise.
    is_odd: Bools


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What `analyze` found in one recording. Every time is in seconds from the recording's start.

    A strip is a recording of up to two minutes. Named values, such as the rhythm, are string enums, so
    `analysis.rhythm == "af"` works.

    Attributes
    ----------
    rhythm : {"normal", "af", "other", "noisy"}
        The verdict. `other` is any rhythm that is neither normal nor AF, and `noisy` means unreadable.
    urgency : {"routine", "soon", "urgent"}
        How soon a doctor should see the recording.
    events : list of Event
        Fast, slow and ventricular rhythms and pauses, in order of time. Each has `kind`, `start_s`,
        `end_s`, `rate_bpm` and `urgency`.
    probabilities : dict of str to float
        The probability of each of the four rhythms in the judged part. They add up to 1.
    decided_by : {"classifiers", "caution", "signal_check", "event"}
        What settled the verdict. It can be more cautious than the largest probability.
    reason : str or None
        Why the rhythm is `noisy` or `other`, such as `mains_hum` or `extra_beats`.
    flags : list of {"pause", "very_slow", "very_fast", "short"}
        A pause over 3 s, a rate under 40 or over 150 bpm, or less than 30 s of judged ECG.
    heart_rate_bpm : float or None
        The mean heart rate in beats a minute. None if it cannot be measured.
    duration_s, sample_rate_hz : float
        The recording's length and sampling rate.
    strip_start_s, strip_end_s : float
        The judged part. In a long recording, this is the part that best shows the verdict.
    strip_beats_s : list of float
        The R peaks in the judged part.
    classifiers : dict of str to dict
        Each model's own four probabilities for the judged part.
    features : dict of str to float or None
        Measurements of the judged part, by name. None where one could not be made.
    af_burden : float or None
        The share of the readable time that is AF, from 0 to 1. None for a strip.
    episodes, pauses : list of Episode
        AF of 30 s or more, and pauses over 3 s. Each has `start_s` and `end_s`. Empty for a strip.
    readable_s : float or None
        The length without gaps and noise. None for a strip.
    lowest_heart_rate_bpm, highest_heart_rate_bpm : float or None
        The slowest and the fastest mean rate over 30 s. None for a strip.
    model_version : str
        Names the models that gave this result.

    Examples
    --------
    >>> import detection
    >>> analysis = detection.analyze(detection.read("strip.csv"))
    >>> analysis.rhythm == "af"
    True
    >>> list(analysis.probabilities)
    ['normal', 'af', 'other', 'noisy']
    """

    rhythm: Rhythm
    probabilities: dict[str, float]
    heart_rate_bpm: float | None
    duration_s: float
    sample_rate_hz: float
    classifiers: dict[str, dict[str, float]]
    features: dict[str, float | None]
    af_burden: float | None
    episodes: list[Episode]
    # Like those two, these four are only for long recordings. The rates are of 30 s.
    readable_s: float | None
    lowest_heart_rate_bpm: float | None
    highest_heart_rate_bpm: float | None
    pauses: list[Episode]
    strip_start_s: float
    reason: Reason | None
    flags: list[Flag]
    decided_by: DecidedBy
    model_version: str
    # That of the worst event, and at least `soon` in AF.
    urgency: Urgency = Urgency.ROUTINE
    # In order of time.
    events: list[Event] = field(default_factory=list)
    # With `strip_start_s`, the part that the classifiers judged. Events are looked for everywhere.
    strip_end_s: float | None = None
    # R peaks of the strip that the verdict rests on, from the start of the recording. Not in the JSON.
    strip_beats_s: list[float] = field(repr=False)
    # Internal, and not in the JSON either.
    timeline: Timeline | None = field(default=None, repr=False, compare=False)

    def as_json(self) -> dict[str, Any]:
        """Every attribute but `strip_beats_s`, as a dictionary that `json.dumps` accepts."""
        fields = asdict(replace(self, timeline=None))
        del fields["strip_beats_s"], fields["timeline"]
        return fields
