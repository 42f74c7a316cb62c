from collections import Counter

import numpy as np
import pytest

from detection import EcgError, af_beats
from detection.episodes.entropy import centred_entropy

RNG = np.random.default_rng(0)
SINUS_S = RNG.normal(0.8, 0.015, 400)
AF_S = RNG.uniform(0.4, 1.0, 400)


@pytest.mark.parametrize("method", ["network", "entropy"])
def test_an_episode_is_marked_without_delay(method):
    marked = np.flatnonzero(af_beats(np.cumsum(np.concatenate([SINUS_S, AF_S, SINUS_S])), method))
    assert 330 < len(marked) <= marked[-1] - marked[0] + 1 < 420
    assert marked.mean() == pytest.approx(600, abs=10)


def test_entropy_follows_the_published_formula():
    times_s = np.cumsum(np.concatenate([SINUS_S[:100], AF_S[:100]]))
    symbols = [min(int(60 / rr_s / 5), 63) for rr_s in np.diff(times_s)]
    words = Counter(tuple(symbols[beat - 3 : beat]) for beat in range(100 - 63, 100 + 64))
    shares = np.array(list(words.values())) / 127
    expected = -len(words) / (127 * np.log2(127)) * np.sum(shares * np.log2(shares))
    assert centred_entropy(times_s)[100] == pytest.approx(expected)


@pytest.mark.parametrize("count", [0, 1, 4, 29, 30, 129, 130, 131])
def test_there_is_one_answer_for_each_beat(count):
    assert af_beats(list(np.cumsum(SINUS_S[:count]))).tolist() == [False] * count
    assert af_beats(np.cumsum(AF_S[:count])).tolist() == [count >= 30] * count


@pytest.mark.parametrize("times_s", [[1, 1], [2, 1], [1, np.nan], [[1, 2]], ["a"], 3])
def test_impossible_times_are_refused(times_s):
    with pytest.raises(EcgError, match="beat times"):
        af_beats(times_s)


def test_an_unknown_method_is_named():
    with pytest.raises(ValueError, match=r"'magic'.*entropy"):
        af_beats([1, 2], method="magic")


def test_frequent_early_beats_are_not_taken_for_af():
    rng = np.random.default_rng(1)
    runs = [[*rng.normal(0.8, 0.03, rng.integers(1, 4)), rng.uniform(0.45, 0.6), 1.08] for _ in range(150)]
    assert af_beats(np.cumsum(np.concatenate(runs))).mean() < 0.02


@pytest.mark.slow
def test_the_network_beats_the_entropy_on_afdb_which_it_never_saw(database):
    from detection.research.timing_scores import Scored, by_beat
    from detection.training.databases.beat_series import read_series

    series = read_series(database("afdb"))
    network, entropy = (
        by_beat([Scored(each, af_beats(each.times_s, method)) for each in series]).mcc
        for method in ("network", "entropy")
    )
    assert network > entropy == pytest.approx(0.9589, abs=0.001)
