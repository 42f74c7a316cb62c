"""Recordings worth a report, and a reader of what a PDF really holds."""

import ctypes
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pypdfium2
from pypdfium2 import raw

from afweb.recordings.analysis import runner
from afweb.recordings.models import Recording, Source
from afweb.recordings.storage import lifecycle
from afweb.review.models import Addendum, Review
from detection import Ecg
from detection.simulation import simulate

MM_PER_PT = 25.4 / 72
STARTED_AT = datetime(2024, 3, 5, 22, 15, tzinfo=UTC)


def stored(patient, ecg, *, analyse=True, **fields):
    """Of any length, and in this thread."""
    recording = Recording(patient=patient, source=Source.UPLOAD, started_at=STARTED_AT, **fields)
    lifecycle.store_whole(recording, ecg)
    if analyse:
        runner.analyse(recording.id)
    return Recording.objects.get(id=recording.id)


def with_an_episode():
    """Three minutes, of which the middle one is AF."""
    parts = [simulate(rhythm, duration_s=60, seed=1).samples_mv for rhythm in ("normal", "af", "normal")]
    return Ecg(np.concatenate(parts), 300)


def sign(recording, doctor, finding, comment="", addenda=()):
    seen = Recording.objects.get(id=recording.id).notes_version
    signer = {"doctor": doctor, "doctor_name": str(doctor), "notes_version": seen}
    review = Review.objects.create(
        recording=recording, analysis=recording.analysis, finding=finding, comment=comment, **signer
    )
    for later_finding, text in addenda:
        Addendum.objects.create(review=review, finding=later_finding, text=text, **signer)


@dataclass
class Sheet:
    size_mm: tuple
    text: str
    # Each stroked path, as rows of x, y and whether the pen was down on the way there.
    paths_mm: list


def sheets(pdf):
    return [
        Sheet(
            tuple(round(length * MM_PER_PT) for length in page.get_size()),
            " ".join(page.get_textpage().get_text_range().split()),
            [_points_mm(each) for each in page.get_objects([raw.FPDF_PAGEOBJ_PATH])],
        )
        for page in pypdfium2.PdfDocument(pdf)
    ]


def _points_mm(path):
    matrix, x, y, points = path.get_matrix(), ctypes.c_float(), ctypes.c_float(), []
    for number in range(raw.FPDFPath_CountSegments(path)):
        segment = raw.FPDFPath_GetPathSegment(path, number)
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        is_drawn = raw.FPDFPathSegment_GetType(segment) == raw.FPDF_SEGMENT_LINETO
        points.append([*(MM_PER_PT * each for each in matrix.on_point(x.value, y.value)), is_drawn])
    return np.array(points)
