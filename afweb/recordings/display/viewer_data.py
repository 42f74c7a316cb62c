"""What the viewer's scripts are sent: first the facts of a recording, then only the window in view."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from django.urls import reverse

from afweb.recordings.display import events, traces
from afweb.recordings.episodes import burden
from afweb.recordings.models import Analysis, Recording
from afweb.recordings.storage import samples, timelines
from detection.ecg import Floats
from detection.findings import Event, Rhythm
from detection.numerics import spans

LONGEST_ECG_S = 180
FASTEST_SENT_HZ = 1000
# Lets the filter settle, so that a beat looks the same wherever the window falls.
FILTER_MARGIN_S = 4
# The beats of this much time on each side fill the tachogram.
BEATS_AROUND_S = 120
# Up to this, the timeline shows each beat. Past it, this many groups of half minutes at most.
LONGEST_BY_BEAT_S = 1800
MOST_COLUMNS = 720
LEAST_KNOWN_S = 10


def facts(recording: Recording, found: list[Event], from_s: float | None) -> dict[str, Any]:
    return {
        "url": reverse("recording", args=[recording.id]),
        "analysis": recording.analysis_id,
        "duration_s": recording.duration_s,
        "started_at_ms": recording.started_at.timestamp() * 1000 if recording.start_known else None,
        "from_s": events.opening_s(recording, found) if from_s is None else from_s,
        "episodes": [episode._asdict() for episode in burden.episodes_of(recording)],
        "pauses": [asdict(pause) for pause in events.other_pauses(recording, found)],
    }


def unreadable(analysis: Analysis) -> list[list[float]]:
    """Every unreadable stretch of a long recording, as its start and end."""
    outline = timelines.outline(analysis)
    return [] if outline is None else list(outline.unreadable.round(1).tolist())


def ecg(recording: Recording, from_s: float, to_s: float, *, is_raw: bool) -> dict[str, Any]:
    rate_hz = recording.rate_hz
    first, stop = math.floor(from_s * rate_hz), math.ceil(to_s * rate_hz) + 1
    margin = min(round(FILTER_MARGIN_S * rate_hz), first)
    around = samples.read_ecg(recording, first - margin, stop + round(FILTER_MARGIN_S * rate_hz))
    step = math.ceil(rate_hz / FASTEST_SENT_HZ)
    shown_mv = (around.samples_mv if is_raw else traces.filtered_mv(around))[margin:][: stop - first : step]
    beats = _beats(recording, from_s - BEATS_AROUND_S, to_s + BEATS_AROUND_S)
    return {
        "start_s": first / rate_hz,
        "rate_hz": rate_hz / step,
        "gain_known": recording.gain_known,
        "samples_uv": traces.whole_microvolts(shown_mv),
        "beats_s": _listed(beats.times_s, 3),
        "intervals_s": _listed(beats.intervals_s, 3),
    }


def timeline(analysis: Analysis, from_s: float, to_s: float) -> dict[str, Any]:
    outline = timelines.outline(analysis)
    if outline is None:
        return {"af_runs": [], "unreadable": [], "rates": {"times_s": [], "mean_bpm": []}}
    # Anything finer than a pixel would only make the answer longer.
    finest_s = (to_s - from_s) / (4 * MOST_COLUMNS)
    return {
        "af_runs": _within(outline.af_runs, from_s, to_s, finest_s),
        "unreadable": _within(outline.unreadable, from_s, to_s, finest_s),
        # A rate beside "too noisy" would be the noise's.
        "rates": {"times_s": [], "mean_bpm": []}
        if analysis.rhythm == Rhythm.NOISY
        else _rates(analysis, outline, from_s, to_s),
    }


def _rates(analysis: Analysis, outline: timelines.Outline, from_s: float, to_s: float) -> dict[str, Any]:
    if to_s - from_s <= LONGEST_BY_BEAT_S:
        beats = timelines.beats(analysis, from_s, to_s)
        return {"times_s": _listed(beats.times_s, 3), "mean_bpm": _listed(60 / beats.intervals_s, 1)}
    group = math.ceil((to_s - from_s) / timelines.SLOT_S / MOST_COLUMNS)
    width_s = group * timelines.SLOT_S
    # On a fixed grid, so that the curve keeps its shape as it is dragged along.
    first, stop = math.floor(from_s / width_s), math.ceil(to_s / width_s)
    counts, known_s = (
        np.append(column, np.zeros(stop * group))[first * group : stop * group].reshape(-1, group)
        for column in (outline.slot_intervals, outline.slot_known_s)
    )
    each_bpm = _rate_bpm(counts, known_s)
    is_rated = ~np.isnan(each_bpm)
    return {
        "times_s": ((np.arange(first, stop) + 0.5) * width_s).tolist(),
        "mean_bpm": _listed(_rate_bpm((counts * is_rated).sum(axis=1), (known_s * is_rated).sum(axis=1)), 1),
        "lowest_bpm": _listed(np.fmin.reduce(each_bpm, axis=1), 1),
        "highest_bpm": _listed(np.fmax.reduce(each_bpm, axis=1), 1),
    }


def _rate_bpm(counts: Floats, known_s: Floats) -> Floats:
    return 60 * counts / np.where(known_s >= LEAST_KNOWN_S, known_s, np.nan)


def _beats(recording: Recording, from_s: float, to_s: float) -> timelines.Beats:
    analysis = recording.analysis
    # Marks on noise would lend it a credibility that the verdict denies.
    if analysis is None or analysis.rhythm == Rhythm.NOISY:
        return timelines.Beats(np.empty(0), np.empty(0))
    if analysis.timeline_parts.exists():
        return timelines.beats(analysis, from_s, to_s)
    times_s = np.array(analysis.strip_beats_s, np.float64)
    intervals_s = np.diff(times_s, prepend=np.nan)
    if len(times_s):
        edges = (times_s * recording.rate_hz).astype(np.int64)
        missing = np.append(0, np.cumsum(np.isnan(samples.read(recording, int(edges[0]), int(edges[-1])))))
        intervals_s[1:][np.diff(missing.take(edges - edges[0], mode="clip")) > 0] = np.nan
    return timelines.Beats(times_s, intervals_s)


def _within(stretches: Floats, from_s: float, to_s: float, finest_s: float) -> list[list[float]]:
    seen = stretches[(stretches[:, 1] > from_s) & (stretches[:, 0] < to_s)]
    return list(spans.merged(seen, bridging_s=finest_s).round(2).tolist())


def _listed(values: Floats, decimals: int) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.round(decimals).tolist()]
