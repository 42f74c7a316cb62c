"""Samples made ready to draw. For the eye only: analysis and storage use the samples as received."""

from typing import Any

import numpy as np
from scipy import signal

from afweb.recordings.conclusion import conclusion_of
from afweb.recordings.display import events
from afweb.recordings.models import Recording
from afweb.recordings.storage import samples
from afweb.text.headlines import Tone
from detection.ecg import Ecg, Floats
from detection.findings import Urgency

BAND_HZ = (0.5, 40)
DRAWN_RATE_HZ = 250
STRIP_S = 30
THUMBNAIL_S = 4
THUMBNAIL_SIZE = (200, 56)
# Far off any paper, and small enough that filtering cannot overflow.
_LIMIT_MV = 1e6


def strip(recording: Recording, from_s: float | None = None) -> dict[str, Any]:
    """All of a strip that was analysed, or the 30 s at `from_s`."""
    start_s = recording.lead_in_s if from_s is None else from_s
    is_part = recording.is_long or from_s is not None
    ecg = _stretch(recording, start_s, STRIP_S if is_part else recording.duration_s)
    end_s = start_s + ecg.duration_s
    analysis = recording.analysis
    # Marks on noise would lend it a credibility that the verdict denies.
    beats_s = analysis.strip_beats_s if analysis and analysis.rhythm != "noisy" else []
    return drawing(ecg, start_s, beats_s) | {
        "earlier_s": max(round(start_s) - STRIP_S, 0) if start_s > 0 else None,
        "later_s": round(end_s) if end_s + 1 < recording.duration_s else None,
    }


def drawing(ecg: Ecg, start_s: float, beats_s: list[float]) -> dict[str, Any]:
    """What static/js/strip.js needs to draw a stretch that begins at `start_s`."""
    return {
        "start_s": start_s,
        "rate_hz": DRAWN_RATE_HZ,
        "gain_known": ecg.gain_known,
        "samples_uv": whole_microvolts(_drawn_mv(ecg)),
        "beats_s": [round(beat_s, 3) for beat_s in beats_s if 0 <= beat_s - start_s < ecg.duration_s],
        "marks_s": [],
        "events": [],
    }


def thumbnail_path(recording: Recording) -> str:
    """An SVG path of a few seconds: the onset of the event behind the result, or else a settled stretch."""
    conclusion = conclusion_of(recording)
    found = conclusion.events if conclusion and conclusion.tone in (Tone.URGENT, Tone.OTHER) else []
    if found and found[0].urgency is not Urgency.ROUTINE:
        start_s = max(found[0].start_s - 1, 0)
    else:
        start_s = events.opening_s(recording, []) + 5
    start_s = min(start_s, max(recording.duration_s - THUMBNAIL_S, 0))
    trace_mv = _drawn_mv(_stretch(recording, start_s, THUMBNAIL_S))
    present = np.flatnonzero(~np.isnan(trace_mv))
    if not len(present):
        return ""
    width, height = THUMBNAIL_SIZE
    low_mv, high_mv = trace_mv[present].min(), trace_mv[present].max()
    xs = present * width / (THUMBNAIL_S * DRAWN_RATE_HZ)
    ys = height / 2 - (trace_mv[present] - (low_mv + high_mv) / 2) * (height - 8) / max(high_mv - low_mv, 0.3)
    joined = np.diff(present, prepend=-2) == 1
    return "".join(
        f"{'L' if join else 'M'}{x:.1f} {y:.1f}" for join, x, y in zip(joined, xs, ys, strict=True)
    )


def filtered_mv(ecg: Ecg) -> Floats:
    """Without drift or hum, and without a shift in time. Gaps stay gaps."""
    raw_mv, missing = ecg.samples_mv, np.isnan(ecg.samples_mv)
    if missing.all():
        return raw_mv
    places = np.arange(len(raw_mv))
    bridged_mv = np.interp(places, places[~missing], np.clip(raw_mv[~missing], -_LIMIT_MV, _LIMIT_MV))
    sections = signal.butter(2, BAND_HZ, "bandpass", fs=ecg.rate_hz, output="sos")
    padding = min(len(raw_mv) - 1, round(2 * ecg.rate_hz))
    return np.where(missing, np.nan, signal.sosfiltfilt(sections, bridged_mv, padtype="even", padlen=padding))


def whole_microvolts(samples_mv: Floats) -> list[int | None]:
    samples_uv = np.clip(samples_mv, -_LIMIT_MV, _LIMIT_MV) * 1000
    return [None if np.isnan(value) else round(value) for value in samples_uv.tolist()]


def _stretch(recording: Recording, start_s: float, duration_s: float) -> Ecg:
    rate_hz = recording.rate_hz
    return samples.read_ecg(recording, round(start_s * rate_hz), round((start_s + duration_s) * rate_hz))


def _drawn_mv(ecg: Ecg) -> Floats:
    drawn_s = np.arange(round(ecg.duration_s * DRAWN_RATE_HZ)) / DRAWN_RATE_HZ
    if not len(ecg.samples_mv):
        return drawn_s
    times_s = np.arange(len(ecg.samples_mv)) / ecg.rate_hz
    return np.asarray(np.interp(drawn_s, times_s, filtered_mv(ecg)), dtype=np.float64)
