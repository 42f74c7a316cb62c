"""Tiny models from made-up databases, through the commands that make and score the real ones."""

import pytest

from afweb.cli import main
from detection.analysis import analyze_with
from detection.classifiers.models import Models
from detection.simulation import simulate
from detection.trace import Trace
from tests.support.made_up_databases import TINIEST, TINY, write_strip_databases


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return write_strip_databases(tmp_path_factory.mktemp("data"))


def test_full_is_trained_exported_and_resumed_from_its_cache(data, tmp_path, monkeypatch):
    command = ["train", str(data), "--features", "source", "--cache", str(data / "cache"), *TINY, "--out"]
    assert main([*command, str(tmp_path / "first")]) == 0
    analysis = analyze_with(Models(tmp_path / "first"), Trace.of(simulate("af", seed=99)))
    assert (analysis.rhythm, analysis.model_version[:5], len(analysis.classifiers)) == ("af", "full-", 5)
    assert Models(tmp_path / "first", "rfe15").version.startswith("rfe15-")

    monkeypatch.setattr("detection.training.training_set.fit_full", lambda *_: pytest.fail("trained again"))
    assert main([*command, str(tmp_path / "second")]) == 0
    assert Models(tmp_path / "second").version == analysis.model_version


def test_every_figure_comes_from_models_that_never_saw_the_strip(data, tmp_path, capsys, monkeypatch):
    from detection.research.full import trials
    from detection.training import training_set

    taught, fitted = [], []

    def fit_full(examples, *arguments):
        """The first fit stands in for the others, as only what each is shown matters here."""
        taught.append({example.origin for example in examples})
        if not fitted:
            fitted.append(original(examples, *arguments))
        return fitted[0]

    original = training_set.fit_full
    monkeypatch.setattr(training_set, "fit_full", fit_full)
    plot = tmp_path / "calibration.png"
    command = ["evaluate", "full", str(data), "--folds", "2", "--cache", str(data / "cache"), *TINIEST]
    assert main([*command, "--plot", str(plot)]) == 0
    first, second, without_mitdb, without_cpsc2021 = taught
    assert (first & second, first | second) == (set(), set(range(40)))
    assert (without_mitdb & {32, 33, 34, 35}, without_cpsc2021 & {36, 37, 38, 39}) == (set(), set())
    printed = capsys.readouterr().out
    assert "on 32 hand-held strips" in printed
    assert all(name in printed for name in [*trials.ALTERATIONS, "mitdb, unseen database", "motion"])
    assert plot.read_bytes().startswith(b"\x89PNG")

    assert main(["evaluate", "episodes", *command[2:]]) == 0
    assert len(taught) == 4
    assert "| mitdb    | second |" in capsys.readouterr().out
