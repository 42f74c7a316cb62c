"""The costly classifiers, run on chosen strips of a long recording."""

from dataclasses import dataclass

import numpy as np

from detection.classifiers.judgement import Judgement, judge
from detection.classifiers.models import Models
from detection.classifiers.verdict import Verdict
from detection.ecg import MIN_DURATION_S, Floats
from detection.episodes.scanning import WINDOW_S, Scan
from detection.findings import Rhythm
from detection.numerics import spans
from detection.quality.signal_check import MAX_SILENT_END_S
from detection.trace import Trace

# Enough to tell which rhythm fills most of the time, to about 15 points either way.
SURVEYED_STRIPS = 48
MAX_UNREADABLE_S = 5


@dataclass(frozen=True, slots=True)
class Look:
    start_s: float
    end_s: float
    verdict: Verdict

    @property
    def is_noisy(self) -> bool:
        return self.verdict.rhythm is Rhythm.NOISY


@dataclass(frozen=True, eq=False)
class Sampler:
    trace: Trace
    models: Models

    def judge(self, start_s: float, duration_s: float = WINDOW_S) -> Judgement:
        first = round(start_s * self.trace.rate_hz)
        return judge(self.trace.ecg(first, first + round(duration_s * self.trace.rate_hz)), self.models)

    def look(self, middle_s: float, duration_s: float = WINDOW_S) -> Look:
        """At the strip around that moment, moved in from the recording's ends if need be."""
        start_s = float(np.clip(middle_s - duration_s / 2, 0, self.trace.duration_s - duration_s))
        return Look(start_s, start_s + duration_s, self.judge(start_s, duration_s).verdict)


def survey(scan: Scan, sampler: Sampler) -> list[Look]:
    """Half minutes spread evenly over the readable time, if it holds any."""
    starts_s = np.arange(0, scan.duration_s - WINDOW_S / 2, WINDOW_S, dtype=np.float64)
    starts_s = starts_s[spans.covered_s(scan.unreadable, starts_s, starts_s + WINDOW_S) <= MAX_UNREADABLE_S]
    return [sampler.look(start_s + WINDOW_S / 2) for start_s in _spread(starts_s)]


def survey_scraps(scan: Scan, sampler: Sampler) -> list[Look]:
    """Each readable stretch by itself, since a strip that took in its surroundings would be noisy."""
    scraps = spans.between(scan.unreadable, scan.duration_s)
    scraps = scraps[np.diff(scraps)[:, 0] >= MIN_DURATION_S]
    return [sampler.look(scrap.mean(), min(float(np.ptp(scrap)), WINDOW_S)) for scrap in _spread(scraps)]


def _spread(places: Floats) -> Floats:
    return places[np.linspace(0, len(places) - 1, min(len(places), SURVEYED_STRIPS)).round().astype(np.int64)]


def noisy_among(looks: list[Look], explained: Floats) -> Floats:
    """A strip with a long pause or a wide tachycardia fails the signal check, and yet is no noise."""
    noisy = np.reshape([[look.start_s, look.end_s] for look in looks if look.is_noisy], (-1, 2))
    return spans.merged(noisy[spans.covered_s(explained, *noisy.T) <= MAX_SILENT_END_S])
