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
        fields = asdict(replace(self, timeline=None))
        del fields["strip_beats_s"], fields["timeline"]
        return fields
