import numpy as np
import pytest

from afweb.recordings.display import viewer_data
from afweb.recordings.models import Analysis, Recording, TimelinePart
from afweb.recordings.storage import timelines
from detection.findings import Timeline

FORTNIGHT_S = 14 * 86_400
# An outline in the first layout, which must open for ever.
STORED = bytes.fromhex("01789c636562606464140898c57481010cd40f0b30b033500c00d89002d8")


@pytest.fixture
def analysis(patient):
    recording = Recording.objects.create(patient=patient, source="push", rate_hz=250)
    return Analysis.objects.create(recording=recording, findings={}, strip_beats_s=[], rhythm="af")


def store(analysis, beats_s, unreadable=()):
    is_odd = np.arange(len(beats_s)) % 7 == 3
    timeline = Timeline(beats_s, np.array([[10.0, 50.0]]), np.reshape(unreadable, (-1, 2)), [4.25], is_odd)
    parts = timelines.parts_for(timeline)
    for part in parts:
        part.analysis = analysis
    return TimelinePart.objects.bulk_create(parts)


@pytest.mark.slow
def test_a_fortnight_takes_under_two_bytes_a_beat_and_any_window_comes_back(analysis):
    beats_s = np.cumsum(np.random.default_rng(0).integers(150, 250, 1_512_000)) / 250
    assert sum(len(part.data) for part in store(analysis, beats_s)) < 2 * len(beats_s)
    first, stop = np.searchsorted(beats_s, [1_079_990.001, 1_080_010.001])  # across an hour's seam
    found = timelines.beats(analysis, 1_079_990.001, 1_080_010.001)
    assert found.times_s == pytest.approx(beats_s[first:stop], abs=1e-6)
    assert found.intervals_s == pytest.approx(np.diff(beats_s[first - 1 : stop]), abs=1e-6)
    assert found.is_odd.tolist() == [number % 7 == 3 for number in range(first, stop)]
    rates = viewer_data.timeline(analysis, 0, FORTNIGHT_S)["rates"]
    assert len(rates["times_s"]) == 720
    assert rates["mean_bpm"][:700] == pytest.approx([60 / 0.798] * 700, abs=1)


def test_no_interval_spans_unreadable_time(analysis):
    store(analysis, np.array([1.0, 2, 3, 9, 10]), [[3.5, 8]])
    found, outline = timelines.beats(analysis, 0, 100), timelines.outline(analysis)
    assert found.times_s.tolist() == [1, 2, 3, 9, 10]
    np.testing.assert_array_equal(found.intervals_s, [np.nan, 1, 1, np.nan, 1])
    assert (outline.af_runs.tolist(), outline.unreadable.tolist()) == ([[10, 50]], [[3.5, 8]])


def test_a_timeline_without_beats_shows_no_rate(analysis):
    store(analysis, np.empty(0), [[0, 7200]])
    assert set(viewer_data.timeline(analysis, 0, 7200)["rates"]["mean_bpm"]) == {None}
    assert viewer_data.timeline(analysis, 0, 60)["rates"]["mean_bpm"] == []


def test_the_first_layout_still_opens(analysis):
    TimelinePart.objects.create(analysis=analysis, number=timelines.OUTLINE, data=STORED)
    outline = timelines.outline(analysis)
    assert (outline.af_runs.tolist(), outline.episode_scores.tolist()) == ([[10, 50]], [4.25])
    assert (outline.slot_intervals.tolist(), outline.slot_known_s.tolist()) == ([2], [2])
