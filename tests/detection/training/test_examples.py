import numpy as np
import pytest

from detection.training import augmentation
from detection.training.databases import corpus
from detection.training.databases.records import Annotations


def test_strips_are_labelled_from_their_annotations():
    beats_s = np.arange(0.4, 150, 0.8)
    symbols = np.where(np.arange(len(beats_s)) == 50, "V", "N")
    annotations = Annotations(beats_s, symbols, np.array([75.0, 120.0]), np.array(["(AFIB", "(AFL"]))
    labels = [corpus.label_at(annotations, start_s) for start_s in range(0, 150, 30)]
    assert [label and label[0] for label in labels] == ["normal", "other", None, "af", "other"]


def test_records_of_one_person_are_known_as_such():
    people = map(corpus.person_of, ["201", "202", "203", "data_8_2", "data_8_3", "data_84_2"])
    assert list(people) == ["201", "201", "203", "data_8", "data_8", "data_84"]


@pytest.mark.parametrize("snr_db", [0, 20])
def test_noise_is_added_at_the_stated_ratio(snr_db):
    times_s = np.arange(9000) / 300
    tone = augmentation.Ecg(np.sin(2 * np.pi * 10 * times_s), 300)
    noisy = augmentation.with_noise(tone, np.random.default_rng(0).normal(0, 7, 9000), snr_db)
    added_power = np.var(noisy.samples_mv - tone.samples_mv)
    assert 10 * np.log10(0.5 / added_power) == pytest.approx(snr_db, abs=0.1)
