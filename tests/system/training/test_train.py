import sys

import pytest
import wfdb

from afweb.cli import main
from detection.analysis import analyze_with
from detection.classifiers.models import Models
from detection.simulation import simulate
from detection.trace import Trace

LABELS = {"N": "normal", "A": "af", "O": "other", "~": "noisy"}


@pytest.fixture
def labelled(tmp_path):
    lines = []
    for seed, label in enumerate([*LABELS] * 8):
        samples_mv = simulate(LABELS[label], duration_s=12, seed=seed).samples_mv
        wfdb.wrsamp(f"A{seed}", 300, ["mV"], ["ECG"], samples_mv[:, None], fmt=["16"], write_dir=tmp_path)
        lines.append(f"A{seed},{label}\n")
    (tmp_path / "REFERENCE.csv").write_text("".join(lines))
    return tmp_path


def test_trained_models_open_and_name_a_rhythm(labelled, capsys):
    out = labelled / "new" / "models"
    assert main(["train", str(labelled), "--out", str(out), "--trees", "20", "--epochs", "60"]) == 0
    models = Models(out)
    assert f"{models.version} to {out}, trained on 32 records" in capsys.readouterr().out
    assert len(models.manifest.features) == 15
    assert analyze_with(models, Trace.of(simulate("af", seed=99))).rhythm == "af"


def test_cross_validation_reports_both_selections_and_both_rules(labelled, capsys):
    assert main(["evaluate", "rhythm", str(labelled), "--folds", "2", "--trees", "4", "--epochs", "1"]) == 0
    rows = [line.replace("|", " ").split()[:2] for line in capsys.readouterr().out.splitlines()]
    for selection in ("rfe", "source"):
        for answerer in ("verdict", "plain_averaging", "random_forest", "neural_network"):
            assert [selection, answerer] in rows
    assert rows.count(["Label", "normal"]) == 2


def test_a_folder_without_labels_is_named(tmp_path, capsys):
    assert main(["train", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert f"no REFERENCE.csv in {tmp_path}" in capsys.readouterr().err


def test_a_missing_library_points_to_the_extra(tmp_path, capsys, monkeypatch):
    (tmp_path / "REFERENCE.csv").touch()
    monkeypatch.delitem(sys.modules, "detection.training.rfe15.examples", raising=False)
    monkeypatch.setitem(sys.modules, "joblib", None)
    assert main(["train", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert "needs joblib. Install afweb with its `train` extra" in capsys.readouterr().err


def test_missing_tensorflow_is_explained(tmp_path, capsys, monkeypatch):
    (tmp_path / "REFERENCE.csv").touch()
    monkeypatch.delitem(sys.modules, "detection.training.rfe15.export", raising=False)
    monkeypatch.delitem(sys.modules, "detection.training.onnx_export", raising=False)
    for library in ("keras", "tensorflow"):
        monkeypatch.setitem(sys.modules, library, None)
    assert main(["train", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert "TensorFlow only on Python 3.11 to 3.13" in capsys.readouterr().err


def test_zero_trees_are_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["train", "data", "--out", "models", "--trees", "0"])
    assert "from 1 up" in capsys.readouterr().err
