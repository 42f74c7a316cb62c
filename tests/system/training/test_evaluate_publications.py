import numpy as np
import pytest
import wfdb

from afweb.cli import main
from detection import find_beats
from detection.simulation import simulate

LABELS = {"normal": "N", "af": "A", "other": "O", "noisy": "~"}


def write_record(folder, name, ecg):
    wfdb.wrsamp(name, 300, ["mV"], ["ECG"], ecg.samples_mv[:, None], fmt=["16"], write_dir=folder)


@pytest.fixture(scope="module")
def holters(tmp_path_factory):
    """Two people in normal rhythm and two in AF."""
    folder, names = tmp_path_factory.mktemp("holters"), []
    for seed, (rhythm, note) in enumerate([("normal", "(N"), ("af", "(AFIB")] * 2):
        names.append(name := f"{rhythm}{seed}")
        write_record(folder, name, ecg := simulate(rhythm, duration_s=240, heart_rate_bpm=90, seed=seed))
        beats = np.rint(find_beats(ecg) * 300).astype(int)
        symbols, notes = ["+"] + ["N"] * len(beats), [note] + [""] * len(beats)
        wfdb.wrann(name, "atr", np.array([0, *beats]), symbols, aux_note=notes, fs=300, write_dir=folder)
    (folder / "RECORDS").write_text("\n".join(names))
    return folder


@pytest.fixture
def strips(tmp_path):
    (folder := tmp_path / "strips").mkdir()
    names = {f"{rhythm}{seed}": (rhythm, seed) for rhythm in LABELS for seed in range(10)}
    for name, (rhythm, seed) in names.items():
        write_record(folder, name, simulate(rhythm, duration_s=20, seed=seed))
    lines = (f"{name},{LABELS[rhythm]}\n" for name, (rhythm, _) in names.items())
    (folder / "REFERENCE.csv").write_text("".join(lines))
    return folder


@pytest.fixture
def evaluate(capsys):
    def rows_by_first_cell(*arguments):
        assert main(["evaluate", *map(str, arguments)]) == 0
        lines = [line.split("|")[1:-1] for line in capsys.readouterr().out.splitlines() if "|" in line]
        return {name.strip(): [cell.strip() for cell in cells] for name, *cells in reversed(lines)}

    return rows_by_first_cell


def test_the_beat_methods_tell_simulated_af_from_normal(holters, evaluate):
    assert evaluate("zhou", holters)["centred"][1:] == ["100.00"] * 3
    # The trailing window is blind for the first 129 of about 360 beats.
    assert float(evaluate("colucci", holters)["decision tree"][1]) > 60
    assert float(evaluate("morphythm", holters)["MORPHYTHM"][3]) > 80


def test_the_forest_beats_chance_and_a_cached_run_needs_no_signals(strips, evaluate, tmp_path):
    command = ["abdukalikova", strips, "--folds", 2, "--trees", 10, "--cache", tmp_path / "cache"]
    rows = evaluate(*command)
    assert float(rows["the source's 15"][0]) > 0.6
    for signal in strips.glob("*.dat"):
        signal.unlink()
    assert evaluate(*command) == rows


def test_rashid_tells_simulated_af_from_normal_at_each_level_of_noise(strips, evaluate):
    rows = evaluate("rashid", strips, "--folds", 2, "--trees", 5, "--keep", 15)
    assert rows["Classifier"] == ["Features", "Clean", "30 dB", "20 dB", "10 dB"]
    assert min(map(float, rows["SVM"][1:])) >= 75


@pytest.mark.parametrize("method", ["abdukalikova", "rashid", "zhou", "colucci", "morphythm"])
def test_a_folder_that_is_no_database_gives_one_line(method, tmp_path, capsys):
    assert main(["evaluate", method, str(tmp_path)]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert str(tmp_path) in line


def test_colucci_is_not_fitted_to_the_people_that_it_scores(tmp_path, capsys):
    (tmp_path / "RECORDS").write_text("100\n")
    assert main(["evaluate", "colucci", str(tmp_path), "--train", str(tmp_path)]) == 1
    assert "other people" in capsys.readouterr().err
