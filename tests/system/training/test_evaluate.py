import numpy as np
import pytest
import wfdb

from afweb.cli import main
from detection import find_beats
from detection.simulation import simulate


@pytest.fixture(scope="module")
def annotated(tmp_path_factory):
    """A minute of normal rhythm and a minute of AF."""
    folder = tmp_path_factory.mktemp("annotated")
    for rhythm, note in [("normal", "(N"), ("af", "(AFIB")]:
        ecg = simulate(rhythm, duration_s=60, seed=1)
        wfdb.wrsamp(rhythm, 300, ["mV"], ["ECG"], ecg.samples_mv[:, None], fmt=["16"], write_dir=folder)
        beats = np.rint(find_beats(ecg) * 300).astype(int)
        symbols, notes = ["+"] + ["N"] * len(beats), [note] + [""] * len(beats)
        wfdb.wrann(rhythm, "atr", np.array([0, *beats]), symbols, aux_note=notes, fs=300, write_dir=folder)
    (folder / "RECORDS").write_text("normal\naf\n")
    return folder


def table(figures, folder, capsys):
    assert main(["evaluate", figures, str(folder)]) == 0
    lines = [line.split("|")[1:-1] for line in capsys.readouterr().out.splitlines() if "|" in line]
    return {name.strip(): [cell.strip() for cell in cells] for name, *cells in lines}


def test_beats_are_scored_for_each_detector_and_the_vote(annotated, capsys):
    rows = table("beats", annotated, capsys)
    assert rows["vote"] == ["1.0000"] * 3
    assert {"gqrs", "pan_tompkins", "local_maxima", "matched_filter"} < rows.keys()


def test_timing_is_cross_validated_and_the_shipped_network_tried_elsewhere(annotated, tmp_path, capsys):
    for name in ("ltafdb", "nsrdb", "afdb"):
        (tmp_path / name).symlink_to(annotated)
    assert main(["evaluate", "timing", str(tmp_path), "--folds", "2", "--timing-steps", "3"]) == 0
    rows = [line.replace("|", " ").split() for line in capsys.readouterr().out.splitlines()]
    assert ["afdb", "2", "shipped", "100.00", "100.00", "100.00"] in rows
    assert ["ltafdb", "2", "cross-validated"] in [row[:3] for row in rows]


@pytest.mark.parametrize("figures", ["rhythm", "beats", "full", "timing"])
def test_a_folder_that_is_no_database_gives_one_line(figures, tmp_path, capsys):
    assert main(["evaluate", figures, str(tmp_path)]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert str(tmp_path) in line
