"""What the table, the JSON and the picture say of dangerous rhythms, long recordings and bad starts."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import detection
from afweb.cli import main
from afweb.cli.analyze import sentences
from afweb.cli.analyze.picture import draw_page
from afweb.text import wording
from detection.findings import Event, EventKind, Urgency
from detection.formats.reading import Reading
from detection.simulation import simulate
from detection.simulation.events import with_standstill, with_wide_tachycardia
from detection.trace import Trace

NORMAL = simulate("normal", seed=1)
LONG = simulate("normal", duration_s=180, rate_hz=128, seed=1)
WIDE = with_wide_tachycardia(NORMAL, 9, 22, 190)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def run(*options, **ecgs):
        for name, ecg in ecgs.items():
            np.savetxt(name, ecg.samples_mv, fmt="%.4f", header=f"fs={ecg.rate_hz}")
        assert main(["analyze", "--jobs", "1", *options, *ecgs]) == 0
        output = capsys.readouterr().out
        assert options or max(map(len, output.splitlines())) <= 80
        return " ".join(output.split())

    return run


def drawn(ecg):
    """The page's words, and those on its paper."""
    figure = draw_page("a.csv", Reading(Trace.of(ecg), "Table"), detection.analyze(ecg))
    return (" ".join(text.get_text() for text in holder.texts) for holder in (figure, figure.axes[-1]))


def test_an_urgent_result_leads_and_its_event_has_a_time_and_a_rate(run):
    text = run(wide=WIDE)
    assert text.startswith(f"{wording.URGENT_TITLE} {wording.URGENT_ADVICE}")
    assert re.search(r"At 0:(0[789]|10): Fast rhythm with wide beats, 1\d s at 1[89]\d bpm \(urgent\)", text)
    assert "Other rhythm" not in text
    result = json.loads(run("--json", wide=WIDE))
    assert (result["urgency"], result["headline"]) == ("urgent", wording.URGENT_TITLE)


@pytest.mark.slow
def test_among_many_files_the_warning_names_the_urgent_one(run):
    assert run(first=NORMAL, second=WIDE).startswith(f"{wording.URGENT_TITLE} second {wording.URGENT_ADVICE}")


@pytest.mark.slow
def test_a_long_recording_is_never_called_normal_nor_given_a_probability(run):
    for text in (run(day=LONG), next(drawn(LONG))):
        assert re.search(r"No AF found in [23] min[ \ds]* of readable ECG", text)
        assert ("Normal" in text, "%" in text) == (False, False)


@pytest.mark.slow
def test_the_part_that_was_judged_is_named(run):
    late = detection.Ecg(np.concatenate([np.zeros(6000), simulate("af", seed=1).samples_mv]), 300)
    words, on_paper = drawn(late)
    for text in (run(late=late), words):
        assert re.search(r"Judged from 0:(19|2\d) to 0:(49|50)", text)
    assert "Not judged" in on_paper
    assert "Judged" not in run(whole=NORMAL)


@pytest.mark.slow
def test_the_picture_of_a_long_recording_shows_its_urgent_event():
    words, on_paper = drawn(with_standstill(LONG, 130, 140))
    assert f"{wording.URGENT_TITLE} {wording.URGENT_ADVICE}" in words
    assert ("Pause" in on_paper, "2:0" in on_paper, "%" in words) == (True, True, False)


def test_of_hundreds_of_events_the_worst_are_listed_and_the_rest_counted():
    runs = [
        Event(EventKind.WIDE_TACHYCARDIA, at_s, at_s + 2, 150, Urgency.SOON) for at_s in range(0, 3000, 10)
    ]
    pause = Event(EventKind.PAUSE, 4000, 4007, None, Urgency.URGENT)
    lines = sentences.event_lines(replace(detection.analyze(NORMAL), events=[*runs, pause]), 10)
    assert (len(lines), lines[0], lines[-1][:13]) == (
        11,
        "At 1:06:40: Pause, 7.0 s (urgent)",
        "And 291 more ",
    )
