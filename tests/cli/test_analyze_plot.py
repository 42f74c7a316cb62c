import json
from pathlib import Path

import numpy as np
import pytest

import detection
from afweb.cli import main
from afweb.cli.analyze.picture import draw_page
from afweb.text import wording
from detection.formats.reading import Reading
from detection.simulation import simulate
from detection.trace import Trace


@pytest.fixture(autouse=True)
def strip_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.csv", simulate("af", seed=1).samples_mv, fmt="%.3f", header="fs=300")


def drawn(ecg):
    """The analysis, the page's words, and the beat marks in seconds from the start of the paper."""
    analysis = detection.analyze(ecg)
    figure = draw_page("$a_.csv", Reading(Trace.of(ecg), "Table"), analysis)
    rows = [line.get_xdata() for line in figure.axes[-1].lines if line.get_gid()]
    marks_s = [10 * row + (x_mm - 10) / 25 for row, marks_mm in enumerate(rows) for x_mm in marks_mm]
    return analysis, " ".join(text.get_text() for text in figure.texts), marks_s


@pytest.mark.slow
@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.PDF", b"%PDF")])
def test_the_format_follows_the_suffix_and_a_picture_may_be_redrawn(name, start, capsys):
    for _ in range(2):
        assert main(["analyze", "a.csv", "--json", "--plot", name]) == 0
        assert json.loads(capsys.readouterr().out)["plot"] == name
    assert Path(name).read_bytes().startswith(start)


def test_the_page_has_the_verdict_the_notice_and_every_beat():
    analysis, words, marks_s = drawn(simulate("af", seed=1))
    assert "Possible atrial fibrillation" in words
    assert wording.NOTICE in words
    assert marks_s == pytest.approx(analysis.strip_beats_s)


def test_a_long_recording_shows_its_telling_strip():
    parts = [simulate("normal", duration_s=90, seed=1), simulate("af", duration_s=60, seed=1)]
    analysis, words, marks_s = drawn(detection.Ecg(np.concatenate([part.samples_mv for part in parts]), 300))
    assert analysis.strip_start_s >= 90
    assert "30 seconds that best show" in words
    assert np.add(marks_s, analysis.strip_start_s) == pytest.approx(analysis.strip_beats_s)


def test_a_flat_trace_of_unknown_gain_claims_no_beats_and_no_scale():
    _, words, marks_s = drawn(detection.Ecg(np.zeros(3000), 300, gain_known=False))
    assert not marks_s
    assert "mm/mV" not in words


@pytest.mark.slow
def test_several_files_are_numbered_and_a_name_in_use_costs_only_its_picture(capsys):
    Path("p-3.svg").write_text("mine")
    assert main(["analyze", "--json", "--plot", "p.svg", "a.csv", "a.csv", "a.csv"]) == 1
    results = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [result.get("plot") for result in results] == ["p-1.svg", "p-2.svg", None]
    assert (results[2]["rhythm"], "exists" in results[2]["plot_error"]) == ("af", True)
    assert Path("p-3.svg").read_text() == "mine"


@pytest.mark.parametrize("plot", ["ecg.pdf", "a.csv", "a.jpg", "absent/a.png"])
def test_a_bad_name_is_refused_before_any_work(plot, capsys):
    Path("ecg.pdf").write_text("%PDF someone's ECG")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["analyze", "--plot", plot, "a.csv"]) == 1
    output, errors = capsys.readouterr()
    assert (output, errors.count("\n")) == ("", 1)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.slow
def test_even_our_own_picture_is_kept_if_it_is_an_input(capsys):
    main(["analyze", "--plot", "a.svg", "a.csv"])
    assert main(["analyze", "--plot", "a.svg", "./a.svg"]) == 1
    assert "one of the files to analyse" in capsys.readouterr().err
