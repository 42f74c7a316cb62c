"""An analysis read back from its JSON, whichever release wrote it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from detection.findings import (
    Analysis,
    DecidedBy,
    Episode,
    Event,
    Flag,
    Reason,
    Rhythm,
    Urgency,
    events_from_json,
)


@dataclass(frozen=True, kw_only=True)
class StoredAnalysis:
    """The fields of `Analysis`. Each that an earlier release did not write is None, or empty."""

    rhythm: Rhythm
    probabilities: Mapping[str, float]
    heart_rate_bpm: float | None
    duration_s: float
    classifiers: Mapping[str, Mapping[str, float]]
    features: Mapping[str, float | None]
    af_burden: float | None
    episodes: list[Episode]
    readable_s: float | None
    lowest_heart_rate_bpm: float | None
    highest_heart_rate_bpm: float | None
    pauses: list[Episode] | None
    strip_start_s: float
    strip_end_s: float | None
    reason: Reason | None
    flags: list[Flag]
    decided_by: DecidedBy
    # None if dangerous rhythms were not looked for, which is not the same as finding none.
    urgency: Urgency | None
    events: list[Event]

    @staticmethod
    def from_json(fields: Mapping[str, Any]) -> "StoredAnalysis":
        return StoredAnalysis(
            rhythm=Rhythm(fields["rhythm"]),
            probabilities=fields["probabilities"],
            heart_rate_bpm=fields["heart_rate_bpm"],
            duration_s=fields["duration_s"],
            classifiers=fields["classifiers"],
            features=fields["features"],
            af_burden=fields["af_burden"],
            episodes=[Episode(**each) for each in fields["episodes"]],
            readable_s=fields.get("readable_s"),
            lowest_heart_rate_bpm=fields.get("lowest_heart_rate_bpm"),
            highest_heart_rate_bpm=fields.get("highest_heart_rate_bpm"),
            pauses=[Episode(**each) for each in fields["pauses"]] if "pauses" in fields else None,
            strip_start_s=fields["strip_start_s"],
            strip_end_s=fields.get("strip_end_s"),
            reason=Reason(fields["reason"]) if fields["reason"] else None,
            flags=[Flag(flag) for flag in fields["flags"]],
            decided_by=DecidedBy(fields["decided_by"]),
            urgency=Urgency(fields["urgency"]) if fields.get("urgency") else None,
            events=events_from_json(fields.get("events")),
        )


# The terminal words a fresh analysis with the same functions as the site words a stored one.
AnyAnalysis = Analysis | StoredAnalysis
