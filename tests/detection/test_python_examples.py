"""The examples in docs/python.md and in the public docstrings print what they show."""

import doctest
import inspect
from pathlib import Path

import edfio
import numpy as np
import pytest

import detection
from detection.simulation import simulate
from detection.simulation.events import with_standstill
from tests.support.long_ecgs import joined

PAGE = Path(__file__).parents[2] / "docs" / "python.md"


def write_csv(path, ecg):
    rows = np.column_stack([np.arange(len(ecg.samples_mv)) / ecg.rate_hz, ecg.samples_mv])
    np.savetxt(path, rows, "%.6f", ",", header="time (s),ecg (mV)", comments="")


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    folder, strip = tmp_path_factory.mktemp("examples"), simulate("af", heart_rate_bpm=90, seed=1)
    write_csv(folder / "strip.csv", strip)
    np.savetxt(folder / "samples.txt", 1000 * strip.samples_mv, "%.0f")
    write_csv(folder / "pause.csv", with_standstill(simulate("normal", seed=1), 10, 18))
    holter = joined(("normal", 120), ("af", 120), ("normal", 360))
    lead = edfio.EdfSignal(holter.samples_mv, holter.rate_hz, label="II", physical_dimension="mV")
    edfio.Edf([lead]).write(folder / "holter.edf")
    return folder


@pytest.mark.parametrize("name", [PAGE.name, *detection.__all__])
def test_the_examples_print_what_they_show(name, example_files, monkeypatch):
    monkeypatch.chdir(example_files)
    text = PAGE.read_text(encoding="utf-8") if name == PAGE.name else inspect.getdoc(getattr(detection, name))
    results = doctest.DocTestRunner(verbose=False).run(
        doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    )
    assert results.attempted
    assert not results.failed
