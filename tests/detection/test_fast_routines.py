"""Each routine that was rewritten for speed, against the plain way to do the same."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal
from scipy.spatial.distance import cdist, pdist
from sleepecg import detect_heartbeats

from detection.beats import pan_tompkins
from detection.beats.dropouts import without_gain
from detection.beats.heights import block_maxima, relative_height
from detection.beats.resampling import resample
from detection.beats.sliding import blurred, median_of_three, swing
from detection.beats.windows import around
from detection.beats.zero_phase import ZeroPhaseFilter
from detection.features import poincare, residual, shapes
from detection.numerics.ranks import median, median_row, percentile
from detection.numerics.runs import in_long_runs
from detection.simulation import simulate
from detection.strip import prepare_strip


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.fixture(scope="module", params=["normal", "af", "other", "noisy"])
def strip(request):
    return prepare_strip(simulate(request.param, seed=1))


@pytest.mark.parametrize("count", [1, 2, 7, 30])
def test_ranks(count):
    rows = noise(count, 5)
    assert median(rows) == np.median(rows)
    assert np.array_equal(median_row(rows), np.median(rows, axis=0))
    for percent in (0, 10, 25, 75, 90, 100):
        assert percentile(rows[:, 0], percent) == np.percentile(rows[:, 0], percent)


def test_a_rank_of_unknown_values_is_unknown():
    values = np.array([1, np.nan, 2, 3])
    assert np.isnan([median(values), percentile(values, 10), median(np.empty(0))]).all()


@pytest.mark.parametrize("count", [3, 20, 500])
def test_sliding_filters(count):
    rows = noise(4, count)
    for sigma, order in ((1.2, 0), (3, 0), (3, 1)):
        plain = ndimage.gaussian_filter1d(rows, sigma, order=order)
        assert np.array_equal(blurred(rows, sigma, order=order), plain)
    assert np.array_equal(median_of_three(rows), ndimage.median_filter(rows, (1, 3), mode="mirror"))
    plain = ndimage.maximum_filter1d(rows[0], 21) - ndimage.minimum_filter1d(rows[0], 21)
    assert np.array_equal(swing(rows[0], 21), plain)


@pytest.mark.parametrize("rate_hz", [100, 128, 250, 299.5])
@pytest.mark.parametrize("count", [5, 3000, 40_000])
def test_resampling(rate_hz, count):
    samples, places = noise(count), np.arange(round(count * 300 / rate_hz)) * (rate_hz / 300)
    plain = ndimage.map_coordinates(samples, [places], order=3, mode="nearest")
    assert resample(samples, rate_hz) == pytest.approx(plain, abs=1e-12)


@pytest.mark.parametrize("beats", [[0, 400, 899], range(0, 900, 9), range(-9, 950, 9)])
def test_rows_around_beats(beats):
    samples = noise(900)
    plain = [[samples[min(max(at, 0), 899)] for at in range(beat - 30, beat + 51)] for beat in beats]
    assert np.array_equal(around(samples, np.array(beats), 30, 50), plain)


def test_zero_phase_filter():
    sections, samples = signal.butter(8, 120, fs=512.4, output="sos"), noise(500)
    fast = ZeroPhaseFilter(sections)
    assert np.array_equal(fast.with_turned_ends(samples), signal.sosfiltfilt(sections, samples))
    mirrored = signal.sosfiltfilt(sections, samples, padtype="even", padlen=499)
    assert np.array_equal(fast.with_mirrored_ends(samples, 499), mirrored)


@pytest.mark.slow
@given(st.lists(st.booleans()), st.floats(0, 6))
def test_long_runs(mask, min_length):
    runs = [list(run) for _, run in groupby(mask)]
    plain = [value and len(run) >= min_length for run in runs for value in run]
    assert in_long_runs(np.array(mask, dtype=bool), min_length).tolist() == plain


def test_without_gain():
    samples = np.append(noise(101) * 7 + 3, np.nan)
    centred = samples - np.nanmedian(samples)
    np.testing.assert_allclose(without_gain(samples), centred / np.nanmax(np.abs(centred)), atol=1e-12)


@pytest.mark.parametrize("count", [200, 1200, 1800, 2400, 9000])
@pytest.mark.parametrize("readable_from", [0, 700])
def test_relative_height(count, readable_from):
    envelope, readable = np.abs(noise(count)), np.arange(count) >= readable_from
    centres, maxima = block_maxima(envelope, readable)
    nearby = [np.median(np.pad(maxima, 2, mode="reflect")[at : at + 5]) for at in range(len(maxima))]
    usual = np.interp(np.arange(count), centres, np.maximum(nearby, 0.35 * np.median(maxima)))
    assert np.array_equal(relative_height(envelope, readable), envelope * readable / usual)


@pytest.mark.parametrize("flat_start", [0, 400])
def test_pan_tompkins_is_sleepecgs(strip, flat_start):
    narrow = np.where(np.arange(9000) < flat_start, 0, strip.bands.narrow)
    plain = detect_heartbeats(np.append(narrow, np.zeros(600)), 300)
    assert np.array_equal(pan_tompkins.detect(replace(strip.bands, narrow=narrow)), plain[plain < 9000])


def test_enclosing_ellipse(strip):
    points = poincare.change_plane_s(strip.intervals_s)
    weights = np.full(len(points), 1 / len(points))
    for _ in range(poincare.ELLIPSE_ROUNDS):
        centred = points - weights @ points
        scatter = (centred.T * weights) @ centred + np.eye(2) * poincare.RESOLUTION_S**2
        weights *= 1 + (centred @ np.linalg.inv(scatter) * centred).sum(axis=1)
        weights /= weights.sum()
    short, long = np.sqrt(np.linalg.eigvalsh(scatter))
    assert poincare.enclosing_ellipse_ratio(points) == pytest.approx(short / long, abs=1e-10)


def test_clusters(strip):
    points = poincare.change_plane_s(strip.intervals_s)
    centres = [part.mean(axis=0) for part in np.array_split(np.array(sorted(points.tolist())), 4)]
    for _ in range(poincare.CLUSTER_ROUNDS):
        nearest = cdist(points, centres).argmin(axis=1)
        centres = [points[nearest == k].mean(axis=0) if k in nearest else centres[k] for k in range(4)]
    assert poincare.cluster_distance_spread(points) == pytest.approx(pdist(centres).std(), abs=1e-10)


def test_residual(strip):
    beats, plain = strip.beats, shapes.smooth(strip).copy()
    owners = np.searchsorted(beats[:-1] + residual.HANDOVER * np.diff(beats), np.arange(len(plain)))
    for at, owner in enumerate(owners):
        if -shapes.BEFORE_R <= at - beats[owner] <= shapes.AFTER_R:
            plain[at] -= shapes.median_beat(strip)[at - beats[owner] + shapes.BEFORE_R]
    assert np.array_equal(residual.signal_and_residual(strip)[1], plain[strip.bands.readable])
