import json
from unittest.mock import ANY

import numpy as np
import pytest
import wfdb

import detection
from afweb.cli import main
from detection.classifiers.sessions import open_session, output_of
from detection.onset.model import read_model, shipped_model
from detection.research.publications.matias.spectrograms import spectrograms
from detection.training.databases.records import read_record
from detection.training.onset.afpdb import learning_records
from tests.support.early_beats import beats_s, ecg_of
from tests.support.long_ecgs import joined


def saved(path, ecg):
    samples_mv = ecg.samples_mv[:, None].repeat(2, axis=1)
    wfdb.wrsamp(
        path.name, ecg.rate_hz, ["mV"] * 2, ["I", "II"], samples_mv, fmt=["16"] * 2, write_dir=path.parent
    )
    return f"{path}.hea"


def rows_of(output):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in output.splitlines() if "|" in line]


def write_afpdb(folder, pair_count, duration_s):
    """Patients have early beats, and far more of them before an episode."""
    folder.mkdir()
    names = [f"{kind}{number + 1:02}" for kind in "np" for number in range(2 * pair_count)]
    for seed, name in enumerate(names):
        times_s = beats_s(duration_s, 0 if name[0] == "p" else np.inf, every=9 if seed % 2 else 60, seed=seed)
        saved(folder / name, ecg_of(times_s, duration_s, seed=seed))
    (folder / "RECORDS").write_text("\n".join([*names, "p02c", "t01"]))


def write_days(folder, has_af):
    """Three hours each. In patients, a flurry of early beats leads up to an episode near the end."""
    folder.mkdir()
    for seed in range(5):
        samples = np.rint(128 * beats_s(10_800, 9_700 if has_af else np.inf, seed=seed)).astype(int)
        symbols, notes = ["N"] * len(samples), [""] * len(samples)
        if has_af:
            onset = np.searchsorted(samples, 128 * 10_400)
            symbols[onset], notes[onset] = "+", "(AFIB"
        wfdb.wrann(str(seed), "atr", samples, symbols, aux_note=notes, fs=128, write_dir=folder)
    (folder / "RECORDS").write_text("0\n1\n2\n3\n4\n")


def test_the_flag_adds_the_risk_and_a_refusal_keeps_the_verdict(tmp_path, capsys):
    restless = saved(tmp_path / "restless", ecg_of(beats_s(300, 100), 300))
    in_af = saved(tmp_path / "af", joined(("af", 300)))
    risk = detection.onset_risk(detection.read(restless))

    assert main(["analyze", restless, "--json"]) == 0
    without = json.loads(capsys.readouterr().out)
    assert main(["analyze", restless, in_af, "--onset", "--json", "--jobs", "1"]) == 1
    scored, refused = map(json.loads, capsys.readouterr().out.splitlines())
    assert "onset_risk" not in without
    assert scored == {**without, "onset_risk": risk, "onset_notice": ANY}
    assert (refused["rhythm"], refused["onset_risk"]) == ("af", None)
    assert "already in AF" in refused["onset_error"]
    assert "error" not in refused

    assert main(["analyze", restless, "--onset"]) == 0
    table = " ".join(capsys.readouterr().out.split())
    assert f"Onset risk {risk:.2f} (research)" in table
    assert f"in {shipped_model().accuracy.pairs_right.value:.0%} of" in table
    assert main(["analyze", saved(tmp_path / "strip", joined(("af", 30))), "--onset"]) == 1
    output = capsys.readouterr()
    assert "too short for an onset risk" in output.err
    assert "Possible atrial fibrillation" in output.out


def test_the_risk_is_trained_and_scored_on_unseen_people(tmp_path, capsys):
    write_afpdb(tmp_path / "afpdb", 3, 600)
    write_days(tmp_path / "ltafdb", has_af=True)
    write_days(tmp_path / "nsrdb", has_af=False)
    data = [str(tmp_path), "--cache", str(tmp_path / "cache")]

    assert main(["train", *data, "--onset", "risk", "--out", str(tmp_path / "out")]) == 0
    accuracy = read_model(tmp_path / "out").accuracy
    assert (accuracy.pair_count, accuracy.pairs_right.value, accuracy.onsets_flagged.value) == (3, 1, 1)
    assert not accuracy.pairs_beat_chance
    assert accuracy.healthy_false_alarms_per_day.value == 0

    assert main(["evaluate", "onset", *data]) == 0
    rows = rows_of(capsys.readouterr().out)
    assert ["the first lead", "3", "100 (44–100)", "1.00 (1.00–1.00)"] in rows
    assert [
        "Episode near, 10 s before an onset",
        "Shipped",
        "5",
        "5",
        "100 (57–100)",
        "1.00 (1.00–1.00)",
    ] in rows
    assert next(row for row in rows if row[:2] == ["afpdb", "premature atrial beats"])[4] == "100 (44–100)"


def test_the_three_networks_are_trained_and_exported(tmp_path):
    write_afpdb(tmp_path / "afpdb", 1, 60)
    arguments = ["--onset", "networks", "--spectrogram-epochs", "1", "--out", str(tmp_path / "out")]
    assert main(["train", str(tmp_path), *arguments]) == 0
    pictures = spectrograms(read_record(tmp_path / "afpdb" / "p02"))
    scores = {file.stem: output_of(open_session(file), pictures) for file in (tmp_path / "out").iterdir()}
    assert set(scores) == {"onset_short_simple", "onset_long", "onset_short_hybrid"}
    assert all(each.shape == (2, 1) and ((each > 0) & (each < 1)).all() for each in scores.values())
    assert (scores["onset_long"] != scores["onset_short_hybrid"]).all()


def test_no_network_nor_the_hybrids_start_sees_what_it_is_scored_on(tmp_path, capsys, monkeypatch):
    from detection.research.publications.matias import network, replication

    write_afpdb(tmp_path / "afpdb", 2, 60)
    pieces = replication.Pieces.of(learning_records(tmp_path / "afpdb"))
    owners = {
        picture.tobytes(): record for picture, record in zip(pieces.pictures, pieces.records, strict=True)
    }
    fitted, scored = [], []

    def fit(model, pictures, labels, recipe):
        fitted.append((model.get_weights(), {picture.tobytes() for picture in pictures}))
        model.set_weights([weights + 1 for weights in model.get_weights()])
        return model

    def by_name(model, pictures):
        scored.append({picture.tobytes() for picture in pictures})
        return np.array([float(owners[picture.tobytes()].has_paf) for picture in pictures])

    monkeypatch.setattr(network, "_fit", fit)
    monkeypatch.setattr(replication, "scores_of", by_name)
    assert main(["evaluate", "matias", str(tmp_path / "afpdb"), "--folds", "2"]) == 0

    shared_people = []
    for fold in range(4):
        (_, simple), (long_start, long), (hybrid_start, hybrid) = fitted[3 * fold : 3 * fold + 3]
        assert (hybrid_start[0] == long_start[0] + 1).all()
        assert simple == hybrid == {each for each in long if owners[each].path.name not in ("p01", "p03")}
        test = scored[3 * fold]
        assert test == set(owners) - long
        shared_people.append({owners[each].person for each in long} & {owners[each].person for each in test})
    assert list(map(bool, shared_people)) == [True, True, False, False]
    rows = rows_of(capsys.readouterr().out)
    assert ["short_hybrid", "96.0", *["100.0 (100.0–100.0)"] * 3, "1.00 (1.00–1.00)", "66.7"] in rows
    assert ["long", "100 (51–100)", "1.00 (1.00–1.00)", "50 (9–91)", "0.50 (0.50–0.50)"] in rows


@pytest.mark.parametrize("command", [["evaluate", "onset"], ["evaluate", "matias"]])
def test_a_missing_database_is_named(command, tmp_path, capsys):
    assert main([*command, str(tmp_path)]) == 1
    assert f"no RECORDS in {tmp_path}" in capsys.readouterr().err
