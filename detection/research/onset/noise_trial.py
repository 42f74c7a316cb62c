"""Five minutes of plain sinus rhythm under real muscle noise. Any alarm in them is the noise's doing."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from detection.ecg import Ecg
from detection.onset.course import RECENT_S, Course
from detection.onset.risk import course_of
from detection.training.databases.records import read_record

DATABASES = ("mitdb", "nstdb")
CLEAN_RECORDS = ("115", "117", "122")
CLEAN_FROM_S = 600
NOISE_FROM_S = (100, 700, 1300)
SNRS_DB = (12, 9)


def with_muscle_noise(clean: Ecg, noise: Ecg, noise_from_s: int, snr_db: float) -> Ecg:
    """As in the noise stress test, the signal's power is that of a sine wave as tall as the QRS complex."""
    second = round(clean.rate_hz)
    clean_mv = clean.samples_mv[CLEAN_FROM_S * second :][: RECENT_S * second]
    noise_mv = noise.samples_mv[noise_from_s * second :][: RECENT_S * second]
    power = np.median(np.ptp(clean_mv.reshape(-1, 2 * second), axis=1)) ** 2 / 8
    noise_power = noise_mv.reshape(-1, second).var(axis=1).mean()
    return Ecg(clean_mv + noise_mv * np.sqrt(power / noise_power / 10 ** (snr_db / 10)), clean.rate_hz)


def noisy_courses(data: Path) -> Iterator[Course]:
    """Those that `onset_risk` would not refuse."""
    noise = read_record(data / "nstdb" / "ma")
    for clean in (read_record(data / "mitdb" / name) for name in CLEAN_RECORDS):
        for from_s, snr_db in product(NOISE_FROM_S, SNRS_DB):
            course = course_of(with_muscle_noise(clean, noise, from_s, snr_db))
            if course.can_be_scored(np.array([RECENT_S], np.float64))[0]:
                yield course
